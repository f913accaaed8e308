"""Long tables: finding their columns, and never adding up or halving in silence."""

from itertools import combinations

import pytest

from pymoo_lineplan.errors import InputError

PAIRS = [10, 20, 1200, 40, 50, 60]
TRIPS = [
    (*ends, trips)
    for ends, trips in zip(
        combinations(["Alder", "Birch", "Cedar", "Damson"], 2), PAIRS, strict=True
    )
]


def table(header, *patterns):
    rows = (p.format(o=o, d=d, n=n, m=3 * n) for p in patterns for o, d, n in TRIPS)
    return "\n".join([header, *rows, ""])


MONTHS = table("month,from,to,riders", "01,{o},{d},{n}", "02,{o},{d},{m}")


@pytest.mark.parametrize(
    "demand",
    [
        table("", "{o} {d} {n}"),
        table("", "{n};{o};{d}"),
        table("a,b,c", "{o},{d},{n}"),
        table("Trips,Destination,Origin", "{n},{d},{o}"),
        table("起点站,终点站,客流量", "{o},{d},{n}").encode("gbk"),
        table("year,origin_id,originName,dest_id,destName,km,pax", "2020,1,{o},2,{d},5,{n}"),
        table("From the survey,To be checked\n\nfrom,to,n\n,,per day", "{o},{d},{n}")
        + "Total,,1380\nAlder,Total,1230\nSource: us\n\nstation,staff\nAlder,4\nBirch,5",
    ],
)
def test_layouts(pairs, demand):
    assert pairs(demand, 'direction = "mean"') == PAIRS


def test_the_header_decides_which_end_is_the_origin(pairs):
    demand = table("to,from,trips", "{d},{o},{n}", "{o},{d},{m}")
    assert pairs(demand, 'direction = "forward"') == PAIRS


def test_unknown_headings_need_naming_where_the_direction_matters(load, pairs):
    demand = table("p,q,n", "{d},{o},{n}", "{o},{d},{m}")
    with pytest.raises(InputError, match='Set origin = "p" and destination = "q"'):
        load(demand, 'direction = "forward"')
    assert pairs(demand, 'direction = "forward"\norigin = "q"\ndestination = "p"') == PAIRS


def test_several_columns_of_figures_need_a_choice(load, pairs):
    demand = table("from,to,peak,daily", "{o},{d},{n},{m}")
    with pytest.raises(InputError, match=r"'peak', 'daily'. Set passengers ="):
        load(demand)
    assert pairs(demand, 'passengers = "Peak"') == pairs(demand, 'passengers = "C"') == PAIRS


def test_repeated_pairs_are_refused_with_a_filter_to_copy(load):
    with pytest.raises(InputError, match=r'row 8: .* row 2 too.*where = { "month" = "01" }'):
        load(MONTHS)


@pytest.mark.parametrize(
    ("settings", "factor"),
    [
        ("where = { month = 1 }", 1),
        ('where = { Month = "02" }', 3),
        ('repeats = "sum"', 4),
        ('where = { month = [1, 2] }\nrepeats = "mean"', 2),
    ],
)
def test_repeated_pairs_are_filtered_or_combined(pairs, settings, factor):
    assert pairs(MONTHS, settings) == [factor * trips for trips in PAIRS]


def test_a_filter_value_that_no_row_has_is_a_mistake(load):
    with pytest.raises(InputError, match=r"month = '3'.*'01', '02'"):
        load(MONTHS, "where = { month = [1, 3] }")


def test_every_pair_once_in_either_order_is_not_halved(pairs):
    assert pairs(table("from,to,n", "{o},{d},{n}").replace("Birch,Cedar", "Cedar,Birch")) == PAIRS


def test_some_pairs_once_in_either_order_need_a_direction(load, pairs):
    demand = "from,to,n\nAlder,Birch,10\nDamson,Cedar,60"
    with pytest.raises(InputError, match='Set direction = "sum"'):
        load(demand)
    assert pairs(demand, 'direction = "mean"') == [5, 0, 0, 0, 0, 30]


def test_a_missing_station_gets_the_nearest_names(load):
    with pytest.raises(InputError, match=r"no row for 'Cedar' \(nearest: 'Ceder'\)"):
        load(table("from,to,n", "{o},{d},{n}").replace("Cedar", "Ceder"))


@pytest.mark.parametrize("patterns", [["{o},{d},{n}"], ["{o},{d},{n}", "{d},{o},{n}"]])
def test_one_misspelt_row_is_not_taken_for_another_station(load, patterns):
    with pytest.raises(InputError, match="row 3, column B: 'Ceder' is no station"):
        load(table("from,to,n", *patterns).replace("Cedar", "Ceder", 1))


def test_a_pivot_table_that_names_each_origin_once_loses_no_rows(load):
    with pytest.raises(InputError, match="row 3, column A is empty"):
        load(table("from,to,n", "{o},{d},{n}").replace("Alder,Cedar", ",Cedar"))


def test_a_station_spelled_otherwise_as_an_origin_does_not_lose_half_its_passengers(load):
    demand = table("from,to,n", "{o},{d},{n}", "{d},{o},{n}").replace("\nCedar", "\nCedar Hbf")
    with pytest.raises(InputError, match="'Cedar Hbf' is no station"):
        load(demand)
