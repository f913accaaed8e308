"""Long tables that write each name once, and leave the cells below it blank."""

from itertools import groupby, permutations

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from pymoo_lineplan import InputError

NAMES = ["Alder", "Birch", "Cedar", "Damson"]
PAIRS = [10, 20, 1200, 40, 50, 60]
PIVOT = """\
from,to,n
Alder,Birch,10
,Cedar,20
,Damson,1200
Birch,Cedar,40
,Damson,50
Cedar,Damson,60"""


def pivot_rows(trips, form):
    """As a spreadsheet lays out records, with their first field as the outer one."""
    for outer, group in groupby(trips, key=lambda trip: trip[0]):
        rows = [["", *trip[1:]] for trip in group]
        subtotal = sum(row[-1] for row in rows)
        if form == "outline":
            rows.insert(0, ["", "", subtotal])
        rows[0][0] = outer
        yield from rows
        if form == "subtotals":
            yield from ([f"{outer} Total", "", subtotal], ["", "", ""])
    yield ["Grand Total", "", sum(trip[-1] for trip in trips)]


@pytest.mark.slow
@settings(max_examples=100, suppress_health_check=list(HealthCheck))
@given(
    counts=st.lists(st.integers(1, 99), min_size=20, max_size=20),
    order=st.permutations([*NAMES, "Elm"]),
    columns=st.permutations(range(3)),
    form=st.sampled_from(["tabular", "subtotals", "outline"]),
    header=st.sampled_from([["from", "to", "Sum of trips"], ["to", "from", "Sum of trips"]]),
)
@example(list(range(1, 21)), [*NAMES, "Elm"], [0, 1, 2], "outline", ["to", "from", "Sum of trips"])
@example(list(range(1, 21)), ["Elm", *NAMES], [1, 0, 2], "outline", ["to", "from", "Sum of trips"])
@pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")
def test_any_form_gives_the_trips_that_it_was_made_of(load, counts, order, columns, form, header):
    trips = [(*ends, count) for ends, count in zip(permutations(order, 2), counts, strict=True)]
    rows = [header, *pivot_rows(trips, form)]
    text = "\n".join(",".join(str(row[k]) for k in columns) for row in rows)
    case = load(text, 'direction = "both"')
    known = {(a, b) if header[0] == "from" else (b, a): count for a, b, count in trips}
    assert case.demand.tolist() == [[known.get((a, b), 0) for b in NAMES] for a in NAMES]
    assert any("a pivot table" in note for note in case.notes)


def test_a_filter_sees_the_month_that_is_written_once(pairs):
    header, *rows = PIVOT.splitlines()
    months = [
        f"{month * (k == 0)},{row}{zeros}"
        for month, zeros in (("May", ""), ("June", "0"))
        for k, row in enumerate(rows)
    ]
    demand = "\n".join([f"month,{header}", *months])
    assert pairs(demand, 'where.month = "June"') == [10 * trips for trips in PAIRS]
    assert pairs(demand, 'repeats = "sum"') == [11 * trips for trips in PAIRS]


def test_ditto_marks_repeat_the_name_above(pairs):
    assert pairs(PIVOT.replace("\n,", "\n〃,")) == PAIRS


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (PIVOT.replace(",Birch,10", ",,10") + "\n,Birch,0", "row 2, column B is empty"),
        (PIVOT + "\nTotal,,1380\n,Alder,5", "row 9, column A is empty"),
        ("Row Labels,Sum of n\nAlder,30\nBirch,10\nCedar,20\nCedar,60\nDamson,60", "tabular form"),
    ],
)
def test_what_cannot_be_filled_in_is_refused(load, demand, message):
    with pytest.raises(InputError, match=message):
        load(demand)
