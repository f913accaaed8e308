"""The table of stations, and through it the search for records among notes."""

import pytest

from pymoo_lineplan.errors import InputError


def stations(header, *cells):
    names = ("Alder", "Birch", "Cedar", "Damson")
    return "\n".join([header, *(f"{name};{cell}" for name, cell in zip(names, cells, strict=True))])


@pytest.mark.parametrize(
    "table",
    [
        stations("station;km", 0, 50, 100, 200),
        stations("station;km", 200, 150, 100, 0),
        stations("station;km", 950, "1.000", "1.050", "1.150"),
        stations(" Station Name ;Run (min);km", ";0", "10,0;1", "10;2", "20;3"),
        "Our line\n\nstation;km\n;km\nAlder;0\n\nBirch;50\n\nSouthern part\nCedar;100\nDamson;200\n"
        "Total;350\nSource: the network statement\n\ndepot;tracks\nElm;4",
    ],
)
def test_running_times(load, table):
    assert load(stations=table).corridor.run_min == pytest.approx((10, 10, 20))


@pytest.mark.parametrize(
    "units", ["name;km;min", "-;[km];[min]", "(text);(km from Alder);", "Bahnhof;in km;Minuten"]
)
def test_a_row_of_units_is_left_out(load, units):
    case = load(
        stations=stations(f"station;km;dwell_min\n{units}", "0;1", "50;1", "100;1", "200;1")
    )
    assert case.corridor.run_min == pytest.approx((10, 10, 20))
    assert "left out as notes, units or totals" in " ".join(case.notes)


@pytest.mark.parametrize(
    ("units", "column"), [(";miles;min", "B"), (";km;s", "C"), ("-;[m];", "B")]
)
def test_other_units_are_not_taken_for_ours(load, units, column):
    with pytest.raises(InputError, match=f"row 2, column {column}: the unit is"):
        load(stations=stations(f"station;km;dwell\n{units}", "0;1", "50;1", "100;1", "200;1"))


@pytest.mark.parametrize("first", ["Min;;M", "Alder;NaN;km", "(Alder);-;1", "Alder;(start);1"])
def test_a_first_station_is_not_taken_for_units(load, first):
    table = f"station;run_min;code\n{first}\nBirch;5;2\nCedar;6;3"
    assert load("0,7,7\n7,0,7\n7,7,0", stations=table).corridor.run_min == (5, 6)


def test_a_row_of_dashes_is_no_station(load):
    assert (
        load(stations=stations("station;km;terminal\n-;-;", 0, 50, 100, 200)).demand.sum() == 1380
    )


def test_a_figure_may_carry_the_unit_of_its_column_and_no_other(load):
    table = stations("station;km;dwell_min", "0 km;1 min", "50km;1,5 Min.", "100 km;", "200 km;2")
    corridor = load(stations=table).corridor
    assert (*corridor.run_min, *corridor.dwell_min) == pytest.approx((10, 10, 20, 1, 1.5, 2, 2))
    with pytest.raises(InputError, match="row 2, column C: '1 s' is not a number"):
        load(stations=table.replace("1 min", "1 s"))


@pytest.mark.parametrize(
    ("cells", "turns"),
    [
        (("0;1,200", "1;30"), 1200),
        (("0;1.200", "1;30"), 1200),
        (("0;1,000", "1.5;"), 1000),
        (("0;12,000", "1,5;"), 12),
        (("0;1,000", "1;30"), None),
        (("0;1.500", "1;12.000"), None),
    ],
)
def test_whole_trains_or_the_other_columns_settle_a_limits_notation(load, cells, turns):
    table = stations("station;km;max_turns", *cells, 2, 3)
    if turns is None:
        with pytest.raises(InputError, match=r"row 2, column C: .* may mean"):
            load(stations=table)
    else:
        assert load(stations=table).local_limits.station_max_turns[0] == turns


@pytest.mark.parametrize(
    ("cells", "place"),
    [
        (("1,200;-3.5", "1,300.5;4"), (1200, -3.5)),
        (("1,200;(3,5)", "1,300;4"), (1.2, -3.5)),
        (("52,379;3-", "52,089;4"), (52.379, -3)),
    ],
)
def test_coordinates_are_read_in_one_notation(load, cells, place):
    table = stations("station;x;y;km", *(f"{two};{k}" for k, two in enumerate(cells * 2)))
    assert load(stations=table).corridor.coordinates[0] == place


def test_terminals_and_dwell_times_fall_back_on_defaults(load):
    table = stations("station;km;terminal;dwell_min", "0;YES;", "1;;0,5", "2;x;", "3;1;")
    corridor = load(stations=table).corridor
    assert (corridor.terminals, corridor.dwell_min) == ((0, 2, 3), (2, 0.5, 2, 2))
    assert load().corridor.terminals == (0, 3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (stations("station;km", 0, 9, 5, 20), "row 4, column B: 'Cedar' .* corridor order"),
        (stations("station;km", 0, 5, 9, ""), "row 5, column B is empty"),
        (stations("station;km", 0, 5, "far", 20), "row 4, column B: 'far' is not a number"),
        (stations("station;run_min", 5, 5, 5, ""), "row 5, column B: .*previous station"),
        (stations("station;km;terminal", "0;yes", "1;maybe", 2, 3), "row 3, column C: write yes"),
        (stations("station;km;code", "0;A", "1;A", 2, 3), "row 3, column C: 'A' stands in row 2"),
        (stations("station;miles", 0, 1, 2, 3), "row 1: .*'km' or 'run_min', but has"),
        (stations("station;km;km", 0, 1, 2, 3), "row 1, column C: a second column"),
        ("station,km\nAlder,0\nBirch,1,5", "row 3 has more cells"),
        ("station,km\n", "row 1: nothing stands under the header"),
        ("station,km\nAlder,0", "A railway has 2 to 300 stations"),
        ("station,km\n" + "".join(f"S{k},{k}\n" for k in range(301)), "over 300 rows"),
    ],
)
def test_faults_name_the_file_and_the_place(load, table, message):
    with pytest.raises(InputError, match=rf"stations\.csv.*{message}"):
        load(stations=table)


def test_a_first_station_with_no_time_and_a_long_name_is_no_remark(load):
    table = "station,run_min\nChapel en le Frith,\nBirch,5\nCedar,6\nTimes are provisional"
    assert load("0,7,7\n7,0,7\n7,7,0", stations=table).corridor.run_min == (5, 6)
