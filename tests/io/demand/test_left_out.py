"""Passengers whom no plan would carry: counted, warned of, and brought in by `through`."""

from collections import Counter
from itertools import combinations, product

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")

OURS, OUTSIDE = ["Alder", "Birch", "Cedar", "Damson"], ["Elm", "Fir", "19"]
EVEN = {pair: 100 * (pair[0] != pair[1]) for pair in product(OURS, OURS)}


def long_table(trips):
    rows = (f"{start},{end},{count}\n" for (start, end), count in trips.items())
    return "from,to,trips\n" + "".join(rows) + f"Total,Total,{sum(trips.values())}"


def matrix(trips):
    names = sorted({name for pair in trips for name in pair}, reverse=True)
    rows = ([start, *(str(trips.get((start, end), "")) for end in names), "9"] for start in names)
    return "\n".join(map(",".join, [["", *names, "Sum"], *rows, ["Sum", *"9" * len(names)]]))


layouts = pytest.mark.parametrize("layout", [long_table, matrix])


@layouts
def test_each_kind_is_counted_apart(load, layout):
    others = {("Elm", "Alder"): 7, ("Cedar", "Fir"): 20, ("Fir", "Elm"): 500, ("Birch", "Birch"): 3}
    case = load(layout(EVEN | others), "scale = 2")
    notes = " ".join(case.notes)
    assert "54 passengers with one end on the case, and 1,000 with neither" in notes
    assert "2 other stations: 'Fir', 'Elm'" in notes
    assert "6 passengers who end where they start" in notes
    assert case.warnings == ()


@layouts
def test_over_five_in_a_hundred_with_one_end_on_the_case_are_warned_of(load, layout):
    assert load(layout(EVEN | {("Elm", "Alder"): 60})).warnings == ()
    with pytest.warns(InputWarning) as issued:
        case = load(layout(EVEN | {("Elm", "Alder"): 61}))
    (warning,) = case.warnings
    assert [str(each.message) for each in issued] == [warning]
    assert warning.startswith("demand.csv: left out 61 passengers") and warning in case.notes
    assert (
        "1,200 kept" in warning and 'through = { "the station where they join" = ["Elm"]' in warning
    )


@pytest.mark.parametrize("is_transposed", [False, True])
@pytest.mark.parametrize("place", [1, 3, 5])
def test_a_matrix_may_have_an_outside_station_on_one_side_only(load, is_transposed, place):
    rows = [["", *OURS], *([name, *(EVEN[name, end] for end in OURS)] for name in OURS)]
    rows.insert(place, ["Elm", 1, 2, 3, 80])
    rows += [["Everyone", 301, 302, 303, 380], ["Average", 60, 60, 61, 76]]
    rows = zip(*rows, strict=True) if is_transposed else rows
    (warning,) = load("\n".join(",".join(map(str, row)) for row in rows)).warnings
    assert "86 passengers with one end" in warning and "1 other station: 'Elm'" in warning


def test_a_slip_in_a_sparse_table_is_warned_of_however_few_it_loses(load):
    trips = {("Alder", "Birch"): 900, ("Cedar", "Damson"): 900, ("Alder", "Damsson"): 2}
    (warning,) = load(long_table(trips)).warnings
    assert "spelled much like a station of the case: 'Damsson'" in warning
    assert load(long_table(EVEN | {("Alder", "Damsson"): 2})).warnings == ()


@pytest.mark.parametrize(
    ("out", "back", "setting", "is_warned"),
    [
        (1000, 1200, "", False),
        (1000, 1201, "", True),
        (1201, 1000, 'direction = "mean"', True),
        (9000, 1000, 'direction = "both"', False),
        (9000, 1000, 'direction = "forward"', False),
    ],
)
def test_directions_that_differ_by_over_a_fifth_are_not_averaged_in_silence(
    load, out, back, setting, is_warned
):
    busiest = {("Birch", "Cedar"): out - 300, ("Cedar", "Birch"): back - 300}
    lopsided_but_quiet = {("Cedar", "Damson"): 500}
    case = load(matrix(EVEN | busiest | lopsided_but_quiet), setting)
    assert bool(case.warnings) == is_warned


def test_a_peak_is_found_off_the_section_that_is_busiest_on_average(load):
    level = {("Alder", "Birch"): 2800, ("Birch", "Alder"): 2800, ("Damson", "Cedar"): 4800}
    (warning,) = load(matrix(EVEN | level), "[parameters]\nseats = 100\nmax_occupancy = 1").warnings
    assert "5,000 ride from 'Damson' to 'Cedar', and 300 back" in warning
    assert 'needs 30 trains, and the busier direction 50. Set direction = "both"' in warning


@pytest.mark.slow
@layouts
@settings(max_examples=25, suppress_health_check=list(HealthCheck))
@given(
    counts=st.lists(st.integers(1, 99), min_size=49, max_size=49),
    joins=st.dictionaries(st.sampled_from(OUTSIDE), st.sampled_from(OURS), min_size=1),
    direction=st.sampled_from(["both", "mean", "backward", "triangle"]),
)
def test_through_is_as_if_the_outside_stations_had_their_junctions_names(
    load, layout, counts, joins, direction
):
    names = sorted(OURS + OUTSIDE, reverse=True)
    pairs = combinations(names, 2) if direction == "triangle" else product(names, names)
    trips = {pair: 2 * count for pair, count in zip(pairs, counts, strict=False)}
    renamed = Counter()
    for (start, end), count in trips.items():
        renamed[joins.get(start, start), joins.get(end, end)] += count
    expected = {
        "both": lambda one, other: renamed[one, other] * (one != other),
        "backward": lambda one, other: renamed[other, one] * (one < other),
        "mean": lambda one, other: (renamed[one, other] + renamed[other, one]) / 2 * (one < other),
        "triangle": lambda one, other: (renamed[one, other] + renamed[other, one]) * (one < other),
    }[direction]

    through = (f"{at} = {[x for x in joins if joins[x] == at]}\n" for at in set(joins.values()))
    setting = "" if direction == "triangle" else f'direction = "{direction}"'
    case = load(layout(trips), f"{setting}\n[demand.through]\n{''.join(through)}")
    assert case.demand.tolist() == [[expected(one, other) for other in OURS] for one in OURS]


def test_a_junction_may_go_by_its_code_in_the_demand(pairs):
    demand = long_table(EVEN | {("Elm", "Alder"): 8}).replace("Cedar", "CE")
    assert pairs(demand, 'codes.Cedar = "CE"\nthrough.CE = ["Elm"]')[1] == 104


def test_through_ends_the_warning_and_says_what_it_did(load):
    branch = {("Elm", "Alder"): 70, ("Alder", "Elm"): 70, ("Elm", "Cedar"): 9, ("Elm", "Elm"): 1}
    case = load(long_table(EVEN | branch), 'through = { cedar = "ELM" }')
    assert case.warnings == ()
    assert "adds 140 passengers of 1 outside station. It leaves out 9 who" in " ".join(case.notes)


@layouts
@pytest.mark.parametrize(
    ("through", "message"),
    [
        ('Ceder = ["Elm"]', r"case\.toml.*through has 'Ceder'.*Did you mean 'Cedar'"),
        ('Cedar = ["Elm"], Birch = ["elm"]', r"case\.toml.*'elm' twice"),
        ('Cedar = ["Birch"]', r"case\.toml.*it is the case's 'Birch'"),
        ('Cedar = ["Elms"]', r"(?s)demand\.csv.*'Elms' \(nearest: 'Elm'\).*In through"),
    ],
)
def test_faults_in_through(load, layout, through, message):
    with pytest.raises(InputError, match=message):
        load(layout(EVEN | {("Elm", "Alder"): 7}), f"through = {{ {through} }}")


@layouts
def test_a_station_that_the_file_lacks_has_no_trips_only_if_the_user_says_so(load, pairs, layout):
    trips = {pair: count for pair, count in EVEN.items() if "Cedar" not in pair}
    with pytest.raises(InputError, match=r'absent = \["Cedar"\] if it has no trips'):
        load(layout(trips))
    assert pairs(layout(trips), 'absent = ["Cedar"]') == [100, 0, 100, 0, 100, 0]
    branch = trips | {("Elm", "Alder"): 8, ("Alder", "Elm"): 6}
    assert pairs(layout(branch), 'absent = "Cedar"\nthrough.Cedar = "Elm"')[1] == 7
    with pytest.raises(InputError, match=r"has passengers for 'Cedar'\. Take it out of absent"):
        load(layout(EVEN), 'absent = ["Cedar"]')
