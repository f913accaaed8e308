"""Periods as files: their demand in each form, their plans, and their results."""

import csv
import json
import re
import warnings

import pytest

from pymoo_lineplan import (
    InputError,
    evaluate,
    load_case,
    load_plan,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.io.clock import time_of_day
from pymoo_lineplan.model.plain_data import case_to_data

STATIONS = "station,km\nAyr,0\nBude,20\nCove,50\n"
PAIRS = ("Ayr", "Bude"), ("Ayr", "Cove"), ("Bude", "Cove")
EXPECTED = {"am": [30, 60, 90], "pm": [300, 600, 900]}


def table(header, *groups):
    """Each group is its cells, in which {0} is 1, 2 and 3 for the three pairs."""
    rows = (f"{a},{b},{cells.format(k)}" for cells in groups for k, (a, b) in enumerate(PAIRS, 1))
    return "\n".join([f"from,to,{header}", *rows])


HOURLY = table("hour,trips", "7,{}0", "8,{}0", "9,{}0", "10,{}00", "11,{}00", "12,{}00")
STAMPED = table(
    "time,trips",
    *(f"2025-03-0{day} {hour:02}:00,{{}}0" for day in (3, 4) for hour in (7, 8, 9)),
    *(f"2025-03-0{day} {hour}:00,{{}}00" for day in (3, 4) for hour in (10, 11, 12)),
)
BANDS = "from,to,band,trips\n" + "".join(
    f"{a},{b},{name.upper()},{n}\n"
    for name, row in EXPECTED.items()
    for (a, b), n in zip(PAIRS, row, strict=True)
)
COLUMNS = "from,to,AM,PM,total\nAyr,Bude,30,300,330\nAyr,Cove,60,600,660\nBude,Cove,90,900,990"


@pytest.fixture
def day(load):
    def day(demand=BANDS, am="", pm="", settings="", stations=STATIONS, **more):
        periods = f"[periods.am]\nhours = 3\n{am}\n[periods.pm]\nhours = 3\n{pm}\n"
        return load(demand, f"{settings}\n{periods}", stations=stations, **more)

    return day


def demand_of(case):
    return {each.name: each.demand[[0, 0, 1], [1, 2, 2]].tolist() for each in case.periods}


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"demand": BANDS.replace("band", "Zeit"), "settings": 'period = "Zeit"'},
        {"am": 'demand.where.band = "AM"', "pm": 'demand.where.band = "pm"'},
        {"demand": COLUMNS},
        {"demand": COLUMNS, "am": 'demand.passengers = "C"', "pm": 'demand.passengers = "PM"'},
        {
            "demand": COLUMNS,
            "settings": 'passengers = "PM"',
            "am": "demand.scale = 0.1",
            "pm": "demand.scale = 1",
        },
        {"demand": HOURLY, "am": 'start = "07:00"'},
        {"demand": STAMPED, "am": 'start = "07:00"', "settings": 'repeats = "mean"'},
        {"demand": STAMPED, "am": 'start = "07:00"', "settings": 'mean_over = "time"'},
        {"demand": HOURLY.replace(",7,", ",07:00-08:00,"), "am": "start = 07:00:00"},
        {
            "demand": HOURLY,
            "am": "demand.where.hour = [7, 8, 9]",
            "pm": "demand.where.hour = [10, 11, 12]",
        },
        {
            "am": 'demand = "early.csv"',
            "pm": 'demand = "late.csv"',
            "early": "0,30,60\n0,0,90\n0,0,0",
            "late": "from,to,n\nAyr,Bude,300\nAyr,Cove,600\nBude,Cove,900",
        },
    ],
)
def test_each_form_gives_the_same_demand_and_no_warning(day, files):
    with warnings.catch_warnings(action="error"):
        assert demand_of(day(**files)) == EXPECTED


@pytest.mark.parametrize("setting", ['repeats = "mean"', 'mean_over = "date"'])
def test_hours_are_added_up_and_days_averaged(day, setting):
    hours = [f"{hour},{{}}{zeros}" for hour, zeros in ((7, 0), (8, 0), (9, 0), (10, "00"))]
    rows = [f"2025-03-0{k},{cells}" for k in (3, 4) for cells in hours]
    case = day(table("date,hour,trips", *rows), 'start = "07:00"', settings=setting)
    assert demand_of(case) == {"am": [30, 60, 90], "pm": [100, 200, 300]}


def test_a_day_with_no_row_in_a_period_still_counts(day):
    demand = table("date,hour,trips", "Mon,7,{}0", "Tue,7,{}0", "Mon,10,{}0")
    case = day(demand, 'start = "07:00"', settings='mean_over = "date"')
    assert demand_of(case) == {"am": [10, 20, 30], "pm": [5, 10, 15]}


def test_a_period_that_chooses_its_day_still_keeps_to_its_hours(day):
    demand = table("day,hour,n", "wk,7,{}", "wk,8,{}", "wk,15,4", "sun,7,{}0")
    am, pm = (f'start = "07:00"\ndemand.where.day = "{name}"' for name in ("wk", "sun"))
    with pytest.warns(InputWarning, match="12 passengers in no period.*hour = '15'"):
        assert demand_of(day(demand, am, pm)) == {"am": [2, 4, 6], "pm": [10, 20, 30]}


def test_each_period_takes_the_sheet_of_its_name_and_no_other_is_lost(day, workbook):
    rows = {**EXPECTED, "Night": [1, 2, 3]}
    sheets = {k.upper(): [(*pair, n) for pair, n in zip(PAIRS, rows[k], strict=True)] for k in rows}
    with pytest.warns(InputWarning, match="'NIGHT' belongs to no period, so its 6 passengers"):
        assert demand_of(day(workbook(**sheets, Notes=[["Counted in May."]]))) == EXPECTED


def test_a_periods_filter_adds_to_the_shared_one(day):
    demand = table("day,band,n", "Mon,AM,{}", "Mon,PM,{}0", "Sun,AM,7", "Sun,Night,7")
    with warnings.catch_warnings(action="error"):
        case = day(demand, 'demand.where.band = "AM"', settings='where = { day = "Mon" }')
    assert demand_of(case) == {"am": [1, 2, 3], "pm": [10, 20, 30]}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"demand": f"{BANDS}Ayr,Cove,Night,41\n"}, "41 passengers in no period.*band = 'Night'"),
        ({"demand": HOURLY, "am": 'start = "08:00"'}, "60 passengers in no period.*hour = '7'"),
        (
            {"demand": HOURLY, "am": "demand.where.hour = 7", "pm": "demand.where.hour = [9, 10]"},
            "1,260 passengers in no period.*hour = '8', '11', '12'",
        ),
        ({"demand": COLUMNS.replace("total", "night")}, "'night' belongs to no period.*1,980"),
        (
            {"demand": table("hour,n", "6-8,1", "8-10,1", "10-12,1"), "am": 'start = "06:00"'},
            "120 minutes apart",
        ),
        (
            {"demand": table("n", "9"), "am": "demand.scale = 0.3", "pm": "demand.scale = 0.2"},
            "50% of its passengers are in no period",
        ),
        (
            {"demand": f"{COLUMNS}\nBude,Ayr,30,0,0\nCove,Ayr,60,0,0\nCove,Bude,90,0,0"},
            "in 'pm' all travel one way, and count in full, while in 'am'",
        ),
        ({"demand": HOURLY, "am": 'start = "06:30"'}, "60 minutes apart.*06:30 to 09:30"),
        (
            {"demand": HOURLY, "am": 'start = "07:00"', "pm": 'start = "09:00"'},
            "'am' and 'pm' both count the same 60 passengers",
        ),
    ],
)
def test_no_passenger_is_dropped_or_doubled_in_silence(day, files, message):
    with pytest.warns(InputWarning) as said:
        day(**files)
    assert any(re.search(message, str(each.message)) for each in said)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"demand": "0,30,60\n0,0,90\n0,0,0"}, "does not say which passengers travel in .* 'am'"),
        ({"demand": HOURLY, "am": 'start = "10:00"'}, "no row from 13:00 to 16:00"),
        (
            {"demand": HOURLY.replace(",8,", ",early,"), "am": 'start = "07:00"'},
            "row 5, column C: 'early' is no time of day",
        ),
        ({"demand": STAMPED, "am": 'start = "07:00"'}, 'is repeated.*mean_over = "time"'),
        ({"demand": HOURLY}, "period 'am' has no start"),
        ({"demand": BANDS.replace("PM", "Late")}, "no row has the period 'pm'.*'AM', 'Late'"),
        ({"am": "seats = 300"}, r"\[periods.am\]: a period has no setting 'seats'"),
        ({"am": "max_occupancy = 60"}, r"\[periods.am\].*For 60%, write 0.6"),
        ({"am": "weight = 0"}, r"\[periods.am\]: weight = 0"),
        ({"am": "demand = 3"}, r"\[periods.am\], demand: give a file's name"),
        ({"am": "trains_per_hour = [0.5]"}, r"\[periods.am\]: trains_per_hour: 0.5 an hour"),
        (
            {"stations": "station,km,max_turns\nAyr,0,\nBude,20,\nCove,50,4"},
            r"stations.csv, row 4, column C: .*give max_turns_per_hour",
        ),
        (
            {"head": 'pool = "pool.csv"', "pool": "stops,min_frequency\n1-2-3,2"},
            r"pool.csv, row 2, column B: .*give min_trains_per_hour",
        ),
        (
            {"head": 'guarantees = "g.csv"', "g": "from,to,min_trains\nAyr,Cove,2"},
            r"g.csv, row 2, column C: .*give min_trains_per_hour",
        ),
    ],
)
def test_a_fault_is_named_with_its_place_and_cure(day, files, message):
    with pytest.raises(InputError, match=message):
        day(**files)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("stops,frequency\n1-2-3,4", r"plan.csv, row 1: .*column 'period'.*a row for each line"),
        ("stops,period,frequency\n1-2-3,,4", r"row 2, column B: the period is missing. .*am, pm"),
        (
            "stops,period,frequency\n1-3,am,1\n1-3,night,4",
            r"row 3, column B: unknown period 'night'",
        ),
    ],
)
def test_a_plan_names_each_rows_period(day, tmp_path, plan, message):
    (tmp_path / "plan.csv").write_text(plan)
    with pytest.raises(InputError, match=message):
        load_plan(tmp_path / "plan.csv", day())


def test_a_stop_pattern_has_one_name_all_day(day):
    today = "line,stops,period,train,trains_per_hour\nSlow,1-2-3,AM,a,2\nOther,1-2-3,pm,b,1"
    case = day(head='baseline = "today.csv"\n[trains.a]\n[trains.b]', today=today)
    plan = case.plans["Today"]
    assert [(case.line_name(s), s.period, n) for s, n in plan.items()] == [
        ("Slow", "am", 6),
        ("Slow", "pm", 3),
    ]
    assert evaluate(case, plan).lines == 1


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(("7", 420), ("07:30", 450), ("7:15:00", 435), ("07:00-08:00", 420), ("25", 1500)),
        *(
            ("07.30", 450),
            ("0630", 390),
            ("630", 390),
            ("1 day, 1:00:00", 60),
            ("06.00-07.00", 360),
        ),
        *(("12 AM", 0), ("7 p.m.", 1140), ("7-8 pm", 1140), ("11-12 pm", 660), ("7h30", 450)),
        *(("2025-03-04 08:00:00", 480), ("AM", None), ("7.5", None), ("2025-03-04", None)),
    ],
)
def test_times_of_day(text, minutes):
    assert time_of_day(text) == minutes


def test_a_stored_result_has_every_period(day, tmp_path):
    case = day(am='waiting = "strategies"\nmax_occupancy = 0.4\nweight = 2.5', head="[trains.a]")
    result = solve(case, evaluations=100)
    save_result(result, tmp_path / "out")
    stored = load_result(tmp_path / "out")
    assert json.dumps(case_to_data(stored.case)) == json.dumps(case_to_data(case))
    assert stored.front == result.front
    assert [each.periods for each in stored.front] == [each.periods for each in result.front]
    assert [each.largest_train.max_occupancy for each in stored.case.periods] == [0.4, 0.85]


def test_a_day_from_check_to_an_exported_plan(lineplan, tmp_path):
    periods = json.loads(lineplan("check", "commuter-day", "--json").stdout)["periods"]
    case = load_case("commuter-day")
    assert [each["passengers"] for each in periods] == [k.demand.sum() for k in case.periods]
    assert [each["start"] for each in periods] == ["06:00", "09:00", "16:00", "19:00"]
    lineplan("run", "commuter-day", "--evaluations", 300, "--out", "out")
    lineplan("report", "out", "--plan", 1, "--period", "evening")
    assert (tmp_path / "out/loads.png").exists()
    assert (
        "Did you mean 'evening'" in lineplan("report", "out", "--period", "evning", status=2).stderr
    )

    rows = list(csv.DictReader((tmp_path / "out/front.csv").read_text().splitlines()))
    for number, row in enumerate(rows, 1):
        score = evaluate(case, load_plan(tmp_path / "out/plans.csv", case, number=number))
        assert score.feasible
        assert score.measures == pytest.approx({name: float(row[name]) for name in score.measures})
    lineplan("export", "out", "--plan", 2, "--csv", "plan.csv")
    score = json.loads(lineplan("evaluate", "commuter-day", "plan.csv", "--json").stdout)
    assert score["car_hours"] == pytest.approx(float(rows[1]["car_hours"]))
    lineplan("export", "out", "--plan", 2, "--csv", "evening.csv", "--period", "evening")
    evening = case.in_period("evening")
    alone = evaluate(evening, load_plan(tmp_path / "evening.csv", evening))
    assert alone.measures == pytest.approx(
        {k: score["periods"]["evening"][k] for k in alone.measures}
    )
    assert "Name one of" in lineplan("export", "out", "--plan", 2, "--lintim", "x", status=2).stderr


@pytest.mark.parametrize("ends", [(), ("--from", "A", "--to", "C")])
def test_time_bands_of_a_feed_become_periods(feed, lineplan, tmp_path, ends):
    starts = "7:00", "7:30", "8:00", "8:30", "9:00", "11:00", "23:00"
    trips = [
        f"R WK, A {k}, B {k[:-2]}{int(k[-2]) + 1}0, C {k[:-2]}{int(k[-2]) + 2}0" for k in starts
    ]
    trips += [trip.replace("A ", "X ").replace("C ", "A ").replace("X ", "C ") for trip in trips]
    bands = "--period", "peak=07:00-09:00", "--period", "off peak=09:00-13:00"
    said = lineplan("init", "case", "--gtfs", feed(*trips), "--date", "2026-06-01", *bands, *ends)
    assert f"not in today's plan: {1 if ends else 2} train" in said.stderr
    demand = tmp_path / "case/demand.csv"
    demand.write_text(demand.read_text().replace(",0,0", ",70,20"))
    case = load_case(tmp_path / "case")
    assert {line.period: n for line, n in case.plans["Today"].items()} == {"peak": 4, "off peak": 2}
    assert [(k.parameters.period_hours, k.demand[0, 2]) for k in case.periods] == [(2, 70), (4, 20)]
    assert set(case.local_limits.station_max_turns_per_hour.values()) == {3}
    assert evaluate(case, case.plans["Today"]).feasible


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--period 07:00-09:00", "has no name"),
        ("--period a=07:00-09:00 --period b=08:00-10:00", "overlap"),
        ("--period a=07:00-09:00 --period A=10:00-11:00", "given twice"),
        ("--period a=07:00-09:00 --between 07:00-09:00", "either --between"),
        ("--period a=02:00-03:00", "no train starts from 02:00"),
    ],
)
def test_bad_time_bands_are_refused(feed, lineplan, options, message):
    given = "--gtfs", feed("R WK, A 7:00, B 7:10"), "--date", "2026-06-01", *options.split()
    assert message in lineplan("init", "case", *given, status=2).stderr


def test_a_study_and_a_tuning_take_periods(lineplan, tmp_path, day):
    day()
    small = "evaluations = 20\n[defaults]\nalgorithm.pop_size = 10\n"
    (tmp_path / "study.toml").write_text(
        f'cases = ["commuter-day"]\nseeds = 2\n{small}'
        '[variants.usual]\n[variants.apart]\nmutation = { name = "moves", all_day = 0 }\n'
    )
    lineplan("bench", "study.toml", "--out", "study", "--jobs", 1)
    runs = list(csv.DictReader((tmp_path / "study/runs.csv").read_text().splitlines()))
    assert [run["status"] for run in runs] == ["ok"] * 4
    (tmp_path / "tuning.toml").write_text(
        'train = ["case.toml"]\ntest = ["commuter-day"]\ntrials = 2\nseeds = 1\ntest_seeds = 2\n'
        f'{small}[space]\n"mutation.all_day" = {{ low = 0, high = 1 }}\n'
    )
    lineplan("tune", "tuning.toml", "--out", "tuning", "--jobs", 1)
    assert (tmp_path / "tuning/best.toml").exists()
