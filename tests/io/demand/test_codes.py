"""`codes`: what the demand file calls each station."""

import re

import pytest

from pymoo_lineplan import InputError

PAIRS = [10, 20, 1200, 40, 50, 60]
CODED = ",BI,19,AL,DA\nBI,0,40,10,50\n19,40,0,20,60\nAL,10,20,0,1200\nDA,50,60,1200,0"
WITH_IDS = "station,km,code\nAlder,0,s1\nBirch,5,s2\nCedar,9,s3\nDamson,12,DA"


@pytest.mark.parametrize(
    "codes",
    [
        'codes = { Damson = "DA", "Alder" = "AL", Cedar = 19, Birch = "BI" }',
        '[demand.codes]\n"ALDER " = "al"\nbirch = "BI"\nCedar = "19"',
        'codes = { s3 = 19, s2 = "BI", s1 = "AL" }',
    ],
)
def test_by_name_or_by_id_in_any_order_and_only_where_needed(pairs, codes):
    assert pairs(CODED, codes, stations=WITH_IDS) == PAIRS


def test_a_given_code_goes_before_another_stations_own(pairs):
    stations = "station,km,code\nAlder,0,DA\nBirch,5,BI\nCedar,9,19\nDamson,12,"
    demand = CODED.replace("AL", "Alder")
    assert pairs(demand, 'codes = { Damson = "DA" }', stations=stations) == PAIRS


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        (
            '{ Aldre = "AL" }',
            "has 'Aldre', but the table of stations does not. Did you mean 'Alder'",
        ),
        ('{ Alder = "AL", Birch = "AL" }', "gives 'AL' to both 'Alder' and 'Birch'"),
        ('{ Alder = "AL", s1 = "BI" }', "'Alder' and 's1', which are one station"),
        ('{ St.Ives = "SI" }', "should be a table such as"),
        ('"AL"', "should be a table such as"),
    ],
)
def test_faults(load, codes, message):
    with pytest.raises(InputError, match=rf"^[^\n]*case\.toml[^\n]*codes[^\n]*{message}[^\n]*$"):
        load(CODED, f"codes = {codes}", stations=WITH_IDS)


def matrix(codes):
    trips = iter(range(1000, 9999))
    rows = (code + "".join(f",{next(trips)}" for _ in [*codes, "Total"]) for code in codes)
    return "\n".join(["Trips on a weekday", ",".join(["", *codes, "Total"]), *rows])


def long_table(codes):
    return "from,to,n\n" + "".join(f"{one},{other},7\n" for one in codes for other in codes)


def headless(codes):
    return long_table(codes).partition("\n")[2]


@pytest.mark.slow
@pytest.mark.parametrize("layout", [matrix, long_table, headless])
@pytest.mark.parametrize("matched", [0, 3, 28])
@pytest.mark.parametrize("prefix", ["Q", ""])
def test_all_that_is_unmatched_is_listed_on_both_sides(load, layout, matched, prefix):
    names, codes = [f"Halt {k}" for k in range(30)], [f"{prefix}{501 + k}" for k in range(30)]
    stations = "station,km\n" + "".join(f"{name},{k}\n" for k, name in enumerate(names))
    given = "".join(f'"{names[k]}" = "{codes[k]}"\n' for k in range(matched))
    with pytest.raises(InputError) as refusal:
        load(layout(codes), f"[demand.codes]\n{given}", stations=stations)
    ours, theirs, cure = str(refusal.value).splitlines()
    assert re.findall(r"'(Halt \d+)'", ours) == names[matched:]
    assert re.findall("'(.*?)'", theirs) == codes[matched:]
    assert f'codes = {{ "{names[matched]}" =' in cure
