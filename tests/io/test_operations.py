"""The operating rules as files."""

import json

import pytest

from pymoo_lineplan import (
    Case,
    InputError,
    Line,
    PatternRules,
    evaluate,
    load_case,
    load_plan,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.model.plain_data import case_to_data

FILES = {
    "stations": """\
station,terminal,trains,turn_min,change_min,min_trains_per_hour,max_turns_per_hour
Alder,yes,,12,,,4
Birch,no,,,3,1,
Cedar,yes,short|long,,,,
Damson,yes,short,4.5,,0.5,2.5
""",
    "sections": """\
from,to,run_min,trains,max_trains_per_hour
Alder,Birch,10,,6
Birch,Cedar,12,,
Birch,Damson,9,short,
""",
    "junctions": "from,via,to\nDamson,Birch,Cedar\n",
    "guarantees": "from,to,min_trains_per_hour,max_min\nAlder,Cedar,1,26\n",
    "today": "stops,train,trains_per_hour\nAlder > Birch > Cedar,long,2\nAlder > Damson,short,2\n",
}
HEAD = "".join(f'{name} = "{name}.csv"\n' for name in ("sections", "junctions", "guarantees"))
SETTINGS = """
[parameters]
period_hours = 4
max_changes = 1
trains_per_hour = [0.5, 1, 2]
roster = "by_line"
[trains.short]
seats = 400
cars = 4
[trains.long]
seats = 900
cars = 8
[rules]
min_stops = 2
keep_stops = 0.25
[limits]
cars_in_service = 40
[timetable]
headway_min = 2
start = 06:30:00
"""


@pytest.fixture
def railway(load):
    def railway(settings=SETTINGS, head="", **files):
        return load(
            settings=settings, head=f'{HEAD}baseline = "today.csv"\n{head}', **FILES | files
        )

    return railway


def test_files_and_arrays_give_the_same_rules(railway):
    from_files = railway()
    from_arrays = Case.from_arrays(
        from_files.demand,
        stations=["Alder", "Birch", "Cedar", "Damson"],
        sections=[(0, 1), (1, 2), (1, 3)],
        run_min=[10, 12, 9],
        no_terminal=["Birch"],
        junctions=[("Cedar", "Birch", "Damson")],
        section_trains=[None, None, "short"],
        station_trains=[None, None, ["short", "long"], "short"],
        turn_min=[12, None, None, 4.5],
        change_min=[None, 3, None, None],
        section_max_trains_per_hour=[6, None, None],
        station_min_trains_per_hour=[None, 1, None, 0.5],
        station_max_turns_per_hour=[4, None, None, 2.5],
        guarantees=[{"from": "Alder", "to": "Cedar", "min_trains_per_hour": 1, "max_min": 26}],
        baseline={Line((0, 1, 2), "long"): 8, Line((0, 3), "short"): 8},
        trains={"short": {"seats": 400, "cars": 4}, "long": {"seats": 900, "cars": 8}},
        rules=PatternRules(min_stops=2, keep_stops=0.25),
        limits={"cars_in_service": 40},
        period_hours=4,
        max_changes=1,
        trains_per_hour=[0.5, 1, 2],
        roster="by_line",
        timetable={"headway_min": 2, "start": "06:30"},
    )
    names = dict.fromkeys(("name", "notes", "given"))
    assert case_to_data(from_files) | names == case_to_data(from_arrays) | names


def test_a_stored_result_keeps_every_rule(railway, tmp_path):
    result = solve(railway(), evaluations=100)
    save_result(result, tmp_path / "out")
    stored = load_result(tmp_path / "out")
    assert case_to_data(stored.case) == case_to_data(result.case)
    assert (stored.front, stored.baseline) == (result.front, result.baseline)


def test_a_plan_that_breaks_rules_has_its_figures_and_names_each(railway):
    plan = {Line((2, 1, 3), "long"): 12, Line((0, 1), "long"): 20}
    score = evaluate(railway(), plan)
    assert score.travel_time_hours > 0 and not score.feasible
    said = "\n".join(score.violations)
    expected = [
        "makes the move 'Cedar > Birch > Damson', which junctions bans",
        "stops at 'Damson', which takes only trains = short",
        "runs over the section from 'Birch' to 'Damson', which takes only trains = short",
        "ends at 'Birch', which has terminal = no",
        "3 an hour, and not one of trains_per_hour = [0.5, 1, 2]",
        "over max_turns_per_hour = 4 (16 in the period) by 4",
        "within max_min = 26 (guarantees)",
        "over cars_in_service = 40",
    ]
    assert [words for words in expected if words not in said] == []


def test_a_line_of_a_pool_that_breaks_a_rule_is_left_out_with_a_warning(railway):
    pool = "stops\nAlder > Birch > Cedar\nAlder > Birch\nAlder > Birch > Damson\n"
    with pytest.warns(
        InputWarning, match=r"ends at 'Birch', which has terminal = no. Remove row 3"
    ):
        case = railway(SETTINGS.replace("min_stops = 2", ""), 'pool = "pool.csv"', pool=pool)
    assert case.lines == (
        Line((0, 1, 2), "short"),
        Line((0, 1, 2), "long"),
        Line((0, 1, 3), "short"),
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("junctions", "Damson,Birch", "Damson,Alder", r"junctions.csv, row 2"),
        ("junctions", "Cedar", "Ceder", r"row 2, column C: .*Did you mean 'Cedar'"),
        ("junctions", "via", "by way", r"junctions.csv.*via"),
        ("guarantees", "Cedar,1", "Alder,1", r"row 2: A guarantee needs two different stations"),
        ("guarantees", "1,26", ",26", r"row 2: A guarantee needs min_trains"),
        ("guarantees", "1,26", "-1,26", r"row 2, column C"),
        ("guarantees", "26", "0", r"row 2, column D: give minutes above 0"),
        ("stations", "short|long", "short|lung", r"row 4, column C: .*Did you mean 'long'"),
        ("stations", "4.5", "-4.5", r"row 5, column D"),
        ("sections", ",,6", ",,often", r"row 2, column E"),
        ("today", "long,2", "long,1.1", r"row 2, column C: 1.1 an hour are 4.4 trains"),
        ("settings", "[0.5, 1, 2]", "[0.3, 1]", r"trains_per_hour.*0.3 an hour are 1.2 trains"),
        ("settings", "[0.5, 1, 2]", "[]", r"trains_per_hour.*at least one"),
        ("settings", "by_line", "by line", r"roster"),
        ("settings", "cars_in_service", "cars_in_use", r"\[limits\].*'cars_in_service'"),
        ("settings", "cars_in_service", "max_trains", r"Move max_trains under \[parameters\]"),
        ("settings", "= 40\n", "= 40.5\n", r"\[limits\]: cars_in_service = 40.5: give a whole"),
        ("settings", "0.25", "75", r"keep_stops = 75.*0.75"),
        ("settings", "headway_min", "headway", r"timetable.*headway_min"),
    ],
)
def test_a_fault_is_named_with_its_place(railway, name, old, new, message):
    with pytest.raises(InputError, match=message):
        railway(**{name: (FILES | {"settings": SETTINGS})[name].replace(old, new)})


def test_keep_stops_needs_a_baseline(load):
    with pytest.raises(InputError, match="has no baseline"):
        load(settings="[rules]\nkeep_stops = 0.5")


def test_a_station_is_a_terminal_or_none():
    with pytest.raises(InputError, match="'2' is in terminals and in no_terminal"):
        Case.from_arrays([[0, 5], [0, 0]], km=[0, 9], terminals=[0, 1], no_terminal=[1])


def test_a_count_of_trains_is_not_read_as_a_rate(railway):
    today = "stops,train,frequency\n,,per hour\nAlder > Birch > Cedar,long,2\n"
    with pytest.raises(InputError, match="Call the column trains_per_hour"):
        railway(today=today)


def test_check_run_and_the_report_name_the_rules(railway, lineplan, tmp_path):
    railway()
    checked = lineplan("check", ".").stdout
    lineplan("run", ".", "--objectives", "car_hours", "--evaluations", 200, "--out", "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    for words in "junctions", "keep_stops", "guarantees", "cars_in_service", "trains_per_hour":
        assert words in checked and words in page
    assert len((tmp_path / "out/front.csv").read_text().splitlines()) == 2
    score = json.loads(lineplan("evaluate", ".", "out", "--plan", 1, "--json").stdout)
    assert score["feasible"] and score["car_hours"] >= score["train_hours"]


@pytest.mark.parametrize(
    ("case", "plan", "hours", "counts", "breaks"),
    [
        ("bart/case", "today", (362393.91, 271061.71, 975.22), (19953, 53, 53), "min_frequency"),
        (
            "bart/operations",
            "today-operations",
            (295162.34, 278325.98, 8595.17),
            (59790, 54, 474),
            "trains_per_hour",
        ),
        ("bart/operations", "clock-face", (279868.87, 273516.16, 8332.17), (19953, 53, 462), ""),
        (
            "washington/case",
            "today",
            (1099988.22, 337853.62, 11009.54),
            (244945, 103, 824),
            "trains_per_hour",
        ),
        (
            "washington/case",
            "clock-face",
            (1151094.24, 336425.56, 11434.71),
            (244945, 105, 840),
            "",
        ),
        ("washington/morning", "today-morning", (315662, 114076.1, 409.15), (81406, 99, 99), ""),
    ],
)
@pytest.mark.parametrize("engine", ["fast", "highs", "pulp"])
def test_real_railways_have_the_figures_of_an_independent_program(
    published, case, plan, hours, counts, breaks, engine
):
    path = published(f"../cases/{case}.toml")
    railway = load_case(path)
    score = evaluate(railway, load_plan(path.with_name(f"{plan}.csv"), railway), engine=engine)
    found = score.empty_seat_hours, score.travel_time_hours, score.car_hours
    assert found == pytest.approx(hours, rel=1e-5, abs=0.005)
    assert (score.changes, score.trains_in_service, score.cars_in_service) == counts
    assert score.feasible != bool(breaks) and all(breaks in each for each in score.violations)
