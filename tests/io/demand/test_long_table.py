"""Long tables: finding their columns, and never adding up or halving in silence."""

from datetime import date
from itertools import combinations

import pytest

from pymoo_lineplan.errors import InputError, InputWarning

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


def test_listed_columns_of_passengers_are_added_up(load, pairs):
    demand = table("from,to,am,noon,pm", "{o},{d},{n},55,{m}").replace(",10,55,30", ",,55,40")
    assert pairs(demand, 'passengers = ["am", "pm"]') == [4 * trips for trips in PAIRS]
    with pytest.raises(InputError, match="names a column twice"):
        load(demand, 'passengers = ["am", "C"]')
    with pytest.raises(InputError, match="row 3, column E: 'many'"):
        load(demand.replace(",55,60", ",55,many"), 'passengers = ["am", "pm"]')


# The second day lacks its quiet hour, as files without zeros do.
HOURS = table(
    "date,hour,from,to,n",
    "2031-03-03,8,{o},{d},{m}",
    "2031-03-03,9,{o},{d},{n}",
    "2031-03-04,8,{o},{d},{m}0",
)


def test_the_mean_day_adds_up_its_hours(load, pairs):
    with pytest.raises(InputError, match=r'or mean_over = \["date"\]'):
        load(HOURS)
    assert pairs(HOURS, 'mean_over = "date"') == [17 * trips for trips in PAIRS]
    assert pairs(HOURS, 'mean_over = ["date", "hour"]')[2] == 34 * 1200 / 3
    assert pairs(HOURS, 'mean_over = "date"\nwhere.hour = 8')[0] == 165


@pytest.mark.parametrize("setting", ['repeats = "sum"', 'mean_over = "month"'])
def test_a_pairs_own_total_is_not_added_to_its_parts(load, setting):
    demand = MONTHS + table("", "Total,{o},{d},{m}")
    with pytest.raises(InputError, match="row 15: 'Total' under 'month' looks like the sum"):
        load(demand, setting)
    assert load(demand, f"{setting}\nwhere.month = [1, 2]").demand[0, 1] in (20, 40)


def test_a_mean_over_dates_and_hours_at_once_is_warned_of(load):
    with pytest.warns(InputWarning, match=r"differ in 'date', 'hour'.*mean_over = \[.date.\]"):
        load(HOURS, 'repeats = "mean"')
    months = HOURS.replace("date,hour", "year,month")
    assert (
        load(months, 'repeats = "mean"').warnings == load(HOURS, 'repeats = "sum"').warnings == ()
    )


@pytest.mark.parametrize("value", ["2025-08-31", "Week_Day", "007"])
def test_a_value_that_no_row_has_is_echoed_as_typed(load, value):
    with pytest.raises(InputError, match=f"date = '{value}'.*'2031-03-03', '2031-03-04'"):
        load(HOURS, f'where.date = "{value}"')


@pytest.mark.parametrize(
    "spell",
    [
        *(
            f"{{:{form}}}".format
            for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%Y%m%d")
        ),
        *(f"{{:{form}}}".format for form in ("%d %b %Y", '"%B %d, %Y"', "%Y-%m-%d 00:00:00")),
        lambda day: 45658 + (day - date(2025, 1, 1)).days,
    ],
)
def test_a_date_in_the_filter_finds_its_day_in_any_spelling(pairs, spell):
    days = date(2025, 3, 4), date(2025, 4, 3), date(2025, 3, 17)
    rows = (f"{spell(day)},{{o}},{{d}},{{n}}{'0' * k}" for k, day in enumerate(days))
    assert pairs(table("day,from,to,n", *rows), "where.day = 2025-03-04") == PAIRS


def test_but_not_if_day_and_month_could_be_swapped(load, pairs):
    demand = table("day,from,to,n", "3/4/2025,{o},{d},{n}", "4/3/2025,{o},{d},{m}")
    with pytest.raises(InputError, match="choose from '3/4/2025', '4/3/2025'"):
        load(demand, "where.day = 2025-03-04")
    assert pairs(demand, 'where.day = "3/4/2025"') == PAIRS


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        (table("from,to,n", ",{d},{n}"), "row 1, column A: nothing stands under 'from'"),
        (table("to,n", "{d},{n}", "{o},{n}"), "column A: only this column names stations"),
        ("from,to,n\n", "row 1: nothing stands under this row"),
    ],
)
def test_a_table_that_lacks_a_part_is_told_which(load, demand, message):
    with pytest.raises(InputError, match=message):
        load(demand)


def test_a_station_that_opens_in_a_later_month_has_no_trips_and_a_warning(load):
    demand = "\n".join(row for row in MONTHS.splitlines() if row[:2] != "01" or "Cedar" not in row)
    with pytest.warns(InputWarning, match="keeps no row for 'Cedar'"):
        assert load(demand, "where.month = 1").demand.sum() == 10 + 1200 + 50


@pytest.mark.parametrize("units", [",,thousands", "-,-,['000]", "name,name,in thousands per day"])
def test_a_unit_of_thousands_is_warned_of_until_scale_is_set(load, units):
    demand = table(f"from,to,n\n{units}", "{o},{d},{n}")
    with pytest.warns(InputWarning, match="read as single passengers. Set scale"):
        load(demand)
    assert load(demand, "scale = 1").warnings == ()
    assert load(demand.replace(units, "Thousand Oaks,Elm,0")).warnings == ()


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


def test_one_empty_origin_is_a_slip_and_no_pivot_table(load):
    with pytest.raises(InputError, match="row 3, column A is empty"):
        load(table("from,to,n", "{o},{d},{n}").replace("Alder,Cedar", ",Cedar"))


def test_a_station_spelled_otherwise_as_an_origin_does_not_lose_half_its_passengers(load):
    demand = table("from,to,n", "{o},{d},{n}", "{d},{o},{n}").replace("\nCedar", "\nCedar Hbf")
    with pytest.raises(InputError, match="'Cedar Hbf' is no station"):
        load(demand)
