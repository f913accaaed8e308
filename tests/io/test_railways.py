"""Sections, types of train and columns of limits, as files."""

import re
from unittest.mock import Mock

import pytest

from pymoo_lineplan import InputError, Line, load_plan, load_result, save_result, solve
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.io.summary import summarise
from pymoo_lineplan.model.plain_data import case_to_data

NAMES = "station\nAlder\nBirch\nCedar\nDamson\n"
SECTIONS = "from,to,km\nAlder,Birch,50\nBirch,Cedar,50\nCedar,Damson,100\n"
TYPES = "[trains.short]\nseats = 620\n[trains.long]\nseats = 900\n"


@pytest.fixture
def railway(load):
    def railway(sections=SECTIONS, stations=NAMES, settings="", pool=None, **more):
        head = 'sections = "sections.csv"' + '\npool = "pool.csv"' * bool(pool)
        files = {"sections": sections, "pool": pool or ""}
        return load(settings=settings, stations=stations, head=head, **files | more)

    return railway


def test_sections_may_come_in_any_order_and_give_km_or_minutes(railway):
    case = railway(
        "To;From;km;Run (min);Max trains\nCedar;Damson;;12,5;\n"
        "birch;Alder;50;;40\nCedar;Birch;25;7;0\n",
        "station\nCedar\nAlder\nDamson\nBirch\n",
    )
    summary = summarise(case)
    assert summary["run_min"] == [12.5, 10, 7]
    assert summary["terminals"] == ["Alder", "Damson"]
    assert summary["passengers"] == 2 * 1380
    assert summary["sections"][0] == {
        "from": "Damson",
        "to": "Cedar",
        "forward": 1310,
        "backward": 1310,
    }
    assert case.local_limits.section_max_trains == {1: 40, 2: 0}


def test_sections_and_one_direction_are_the_plain_corridor(load, railway):
    plain, with_sections = load(), railway(settings='direction = "mean"')
    assert case_to_data(with_sections) | {"notes": ()} == case_to_data(plain) | {"notes": ()}


@pytest.mark.parametrize(
    "names",
    [["Stop 1", "Stop 2", "Stop 3"], ["Alder", "Newcastle upon the Tyne", "Bath: the spa"]],
)
def test_a_single_column_of_names_loses_no_station(railway, names):
    a, b, c = names
    case = railway(
        f"from,to,km\n{a},{b},5\n{b},{c},5\n",
        "\n".join(["station", *names, "", "Source: the annual report"]),
        demand=f"from,to,trips\n{a},{b},5\n{c},{a},7\n{b},{a},1\n",
    )
    assert list(case.network.stations) == names


def test_a_pool_has_types_limits_and_lines_written_either_way(railway):
    pool = (
        "stops,train,min_frequency,max_frequency\nDamson-Cedar-Alder,LONG,4,\n1 > 2 > 3 > 4,,,9\n"
    )
    case = railway(pool=pool, settings=TYPES)
    express, short, long = Line((0, 2, 3), "long"), Line(range(4), "short"), Line(range(4), "long")
    assert case.pool == (express, short, long)
    assert case.limits.must_run == (express,)
    assert case.local_limits.line_max_frequency == {short: 9, long: 9}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"sections": SECTIONS.replace("Birch,Cedar", "Brich,Cedar")},
            "row 3, column A.*Did you mean 'Birch'",
        ),
        (
            {"sections": SECTIONS.replace("Birch,Cedar", ",Cedar")},
            "row 3, column A: name a station",
        ),
        ({"sections": SECTIONS + "Birch,Alder,50"}, "row 5.*stands in row 2 too"),
        ({"sections": SECTIONS + "Birch,Birch,50"}, "row 5.*to itself"),
        ({"sections": SECTIONS.replace(",100", ",")}, "row 4, column C: give the section's km"),
        ({"sections": SECTIONS.replace("Birch,Cedar,50\n", "")}, r"sections\.csv: No track leads"),
        ({"sections": "from,to\nAlder,Birch"}, "needs a column.*'km' or 'run_min'"),
        ({"sections": "from,to,km,max_trains\nAlder,Birch,5,2.5"}, "row 2, column D: give a whole"),
        (
            {
                "stations": NAMES.replace("station", "station,max_turns").replace(
                    "Birch", "Birch,-1"
                )
            },
            "row 3, column B",
        ),
        (
            {"pool": "stops,train\n1-4,lnog", "settings": TYPES},
            "row 2, column B.*Did you mean 'long'",
        ),
        (
            {"pool": "stops,train\n1-4,long\n4-1,", "settings": TYPES},
            "row 3: the same stops and train",
        ),
        (
            {"settings": "[trains.long]\nrun_factor = 0"},
            r"case\.toml: \[trains\.long\]: run_factor = 0",
        ),
        (
            {"settings": TYPES + "[parameters]\nfleet = 4"},
            r"case\.toml.*Move it from \[parameters\]",
        ),
    ],
)
def test_a_fault_names_its_file_and_its_place(railway, files, message):
    with pytest.raises(InputError, match=message):
        railway(**files)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stations": NAMES.replace("station", "station,max_turn")}, "'max_turn' is not used"),
        (
            {"stations": NAMES.replace("station", "station,max_trains")},
            "are min_trains, max_turns, min_trains_per_hour",
        ),
        ({"stations": NAMES.replace("station", "station,Minimum service")}, "limits nothing"),
        ({"stations": NAMES.replace("station", "station,min_calls")}, "limits nothing"),
        ({"stations": NAMES.replace("station", "station,Least service")}, "limits nothing"),
        ({"pool": "stops,Frequency\n1-2-3-4,2"}, "'Frequency' is not used.*min_frequency"),
        ({"pool": "stops,Min\n1-2-3-4,2"}, "'Min' is not used"),
        ({"sections": SECTIONS.replace("km", "km,Paths (max)")}, "limits nothing"),
        (
            {"settings": f"{TYPES}[trains.new]"},
            "'new' gives no seats, .* default of 620",
        ),
        ({"settings": "[trains.a]\ncost_per_hour = 800\n[trains.b]"}, "'b' gives no cost_per_hour"),
        ({"pool": "stops,train\n1-2-3-4,long"}, r"the case has no \[trains\]"),
        ({"demand": "from,to,trips\nAlder,Birch,5\nBirch,Cedar,5\nAlder,Damson,5"}, "one way only"),
    ],
)
def test_what_was_most_likely_meant_otherwise_is_warned_of(railway, files, message):
    with pytest.warns(InputWarning, match=message) as caught:
        notes = railway(**files).notes
    assert any(str(caught[0].message).endswith(note) for note in notes)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("stops,frequency\n1-4,3", "needs a column.*'train'"),
        ("stops,train,frequency\n1-4,,3", "row 2, column B is empty"),
    ],
)
def test_a_plan_names_its_trains_where_there_are_several(railway, tmp_path, table, message):
    (plan := tmp_path / "plan.csv").write_text(table)
    assert load_plan(plan, railway(settings="[trains.only]")) == {Line((0, 3), "only"): 3}
    with pytest.raises(InputError, match=message):
        load_plan(plan, railway(settings=TYPES))


def test_a_result_with_all_of_this_comes_back_whole_and_its_tables_read_back(railway, tmp_path):
    settings = "[trains.\"=short, 'a'\"]\nfleet = 9\n[trains.long]\nseats = 900\n"
    settings += "[parameters]\nseats = 620\n[rules]\nextend_pool = true"
    case = railway(pool="stops,train,min_frequency\n4 > 2,long,2", settings=settings)
    result = solve(case, objectives="cost,travel_time_hours,lines", evaluations=300)
    save_result(result, out := tmp_path / "out")
    again = load_result(out)

    assert (again.front, again.objective_names) == (result.front, result.objective_names)
    assert case_to_data(again.case) == case_to_data(case)
    assert again.history[-1].objectives.tolist() == result.objectives.tolist()
    assert load_plan(out / "plans.csv", case, number=len(result.front)) == result.front[-1].plan
    reused = railway(pool=(out / "pool.csv").read_text(), settings=settings)
    assert set(reused.pool) == {line for point in result.front for line in point.plan}
    assert reused.local_limits == case.local_limits


def test_other_columns_and_relative_costs_get_no_warning(railway):
    sections = SECTIONS.replace("km", "km,Max speed,Walk (min),Minster")
    types = f"[parameters]\nseats = 450\n{TYPES}cost_per_hour = 1.7\n[trains.new]"
    assert not railway(sections, settings=types).warnings


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ("[parameters]\nbaseline = 'today.csv'", r"Move baseline above the first \[table\]"),
        ("[rules]\nmax_changes = 1", r"Move max_changes under \[parameters\]"),
        ("[trains.slow]\nspeed_kmh = 80", "write run_factor"),
    ],
)
def test_a_setting_in_the_wrong_table_is_shown_its_place(railway, settings, cure):
    with pytest.raises(InputError, match=cure):
        railway(settings=settings)


def test_stations_without_times_may_have_meant_a_table_of_sections(load):
    with pytest.raises(InputError, match=r'sections = "sections\.csv"'):
        load(stations=NAMES)


@pytest.mark.parametrize(
    ("lines", "fault"),
    [
        ("1-2-3-4,3", None),
        ("1-2-3-4,2", "256 of the 1,310 passengers on .* do not fit at max_occupancy = 0.85"),
        ("1-2-3,3\n1-3-4,3", "50 passengers have no direct train with max_changes = 0"),
    ],
)
def test_check_says_whether_todays_plan_carries_everyone(load, monkeypatch, lines, fault):
    settings = "[parameters]\nmin_trains = 1"
    case = load(settings=settings, head="baseline = 'today.csv'", today=f"stops,frequency\n{lines}")
    assert re.match(fault or "$", "".join(summarise(case)["not_carried"]["Today"]))
    monkeypatch.setattr("pymoo_lineplan.io.summary.evaluate", Mock(side_effect=TimeoutError))
    assert summarise(case)["not_carried"]["Today"] is None


def test_a_limit_in_the_wrong_table_is_told_its_place(railway):
    with pytest.raises(InputError, match=r"max_lines is for all trains. Move it to \[parameters"):
        railway(settings=TYPES + "max_lines = 3")
    with pytest.warns(InputWarning, match="goes in a table of sections"):
        railway(stations="station,max_trains\nAlder,\nBirch,9\nCedar,\nDamson,\n")


def test_with_no_pool_the_plans_name_their_lines(load):
    today = "line,stops,frequency\nOmnibus,1-2-3-4,5\n1-3-4,1-3-4,2\n,1-2-4,1\n"
    assert load(head='baseline = "today.csv"', today=today).line_names == {(0, 1, 2, 3): "Omnibus"}
