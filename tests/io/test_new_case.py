"""`lineplan init` and `lineplan check`, from the command line down."""

import json

import pytest
from typer import Typer
from typer.testing import CliRunner

from pymoo_lineplan import evaluate, solve
from pymoo_lineplan.cli.check import check
from pymoo_lineplan.cli.init import init
from pymoo_lineplan.errors import InputError, NoFeasiblePlan
from pymoo_lineplan.io.cases import load_case
from pymoo_lineplan.model.plain_data import case_to_data

TRIPS = ("R WK, A 7:00, B 7:10, D 7:28", "R WK, A 8:00, C 8:18, D 8:28", "R WK, A 9:00, D 9:26")


def lineplan(*arguments):
    app = Typer()
    app.command()(check)
    app.command()(init)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_the_example_is_feasible_and_check_names_its_defaults(tmp_path):
    lineplan("init", tmp_path)
    summary = json.loads(lineplan("check", tmp_path, "--json").stdout)
    assert (len(summary["stations"]), summary["pool_size"], summary["obstacles"]) == (6, 19, [])
    assert summary["busiest_section"]["passengers"] == max(summary["section_loads"]) == 18330
    assert summary["defaults"]["min_trains"] == summary["trains_needed"] == 35
    assert "seats" not in summary["defaults"]


def test_no_file_is_overwritten(tmp_path):
    (tmp_path / "demand.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already has 'demand\.csv'"):
        lineplan("init", tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("options", "missing"),
    [
        ("--gtfs feed.zip --from A", "--to and --date"),
        ("--gtfs feed.zip --to A --date 2026-06-01", "--from"),
        ("--gtfs feed.zip", "--date"),
        ("--between 07:00-09:00", "--gtfs and --date"),
    ],
)
def test_a_feed_needs_a_date_and_both_ends_or_none(tmp_path, options, missing):
    with pytest.raises(InputError, match=rf"also give {missing}\."):
        lineplan("init", tmp_path, *options.split())


def test_a_case_from_a_feed_asks_for_demand_and_is_then_feasible(feed, tmp_path, matrix_text):
    folder, ends = tmp_path / "case", ("--from", "A", "--to", "D")
    said = lineplan("init", folder, "--gtfs", feed(*TRIPS), *ends, "--date", "2026-06-01")
    assert "A feed holds no demand" in said.stderr
    with pytest.raises(InputError, match=r"demand\.csv has no passengers"):
        load_case(folder)

    (folder / "demand.csv").write_text(matrix_text)
    case = load_case(folder)
    assert case.plans[case.baseline] == {(0, 1, 3): 1, (0, 2, 3): 1, (0, 3): 1}
    assert case.pool[-1] == (0, 1, 2, 3), "no train of today links Birch and Cedar"
    assert case.parameters.acceleration_min + case.parameters.deceleration_min == 2
    summary = json.loads(lineplan("check", folder, "--json").stdout)
    assert summary["obstacles"] == summary["plans"]["Today"]["violations"] == []


def test_a_network_from_a_feed_keeps_its_names_and_needs_a_change_of_train(feed, tmp_path):
    names = ["=Alder()", 'Birch > "Up"', "Cedar, Low", "007"]
    points = "52,4", "52.1,4", "52.2,4", "52.1,4.2"
    rows = (
        f'{stop},"{name.replace(chr(34), 2 * chr(34))}",{point}'
        for stop, name, point in zip("ABCX", names, points, strict=True)
    )
    trips = "R WK, A 7:00, B 7:10, C 7:20", "R WK, C 8:00, B 8:10, A 8:20", "S WK, B 7:30, X 7:45"
    path = feed(*trips, stops="\n".join(["stop_id,stop_name,stop_lat,stop_lon", *rows]))
    folder = tmp_path / "case"
    said = lineplan(
        "init", folder, "--gtfs", path, "--date", "2026-06-01", "--between", "7:00-8:30"
    )
    assert said.stderr.startswith("4 stations and 3 sections.")
    assert "\n'=Alder(),A,0.0,yes,1,52.0,4.0\n" in (folder / "stations.csv").read_text()

    (folder / "demand.csv").write_text("from,to,passengers\nA,X,100\nC,B,50\n")
    case = load_case(folder)
    assert (list(case.network.stations), len(case.network.coordinates)) == (names, 4)
    assert (case.parameters.period_hours, case.parameters.critical_frequency) == (1.5, 3)
    assert case.parameters.max_lines == 12
    today = evaluate(case, case.plans[case.baseline])
    assert (today.feasible, today.changes) == (True, 100)


def test_check_prints_names_as_typed_and_explains_an_infeasible_case(load, tmp_path):
    names = ["[red]", "$x^2$ :smile:", "A</script>"]
    stations = "station,km\n{},0\n{},1\n{},2".format(*names)
    load("0,900,900\n0,0,900\n0,0,0", stations=stations, head="parameters.max_trains = 1")
    result = lineplan("check", tmp_path)
    assert result.exit_code == 0
    assert all(name in result.stdout for name in names)
    assert "max_trains" in result.stdout.partition("No plan is feasible")[2]


def test_a_new_case_names_its_rule_for_waiting_and_the_other_can_be_set(lineplan, tmp_path):
    lineplan("init", "mine")
    file = tmp_path / "mine/case.toml"
    file.write_text(file.read_text().replace('waiting = "paper"', 'waiting = "strategies"'))
    assert load_case(file).parameters.waiting == "strategies"


def test_a_network_from_a_feed_keeps_to_todays_moves_and_turns(feed, tmp_path):
    hourly = (f"R WK, A {k}:00, B {k}:10, C {k}:20, D {k}:30" for k in range(7, 11))
    back = (f"R WK, D {k}:00, C {k}:10, B {k}:20, A {k}:30" for k in range(7, 11))
    branch = "S WK, A 7:30, B 7:40, X 7:55", "S WK, X 8:30, B 8:45, A 8:55"
    folder = tmp_path / "case"
    said = lineplan("init", folder, "--gtfs", feed(*hourly, *back, *branch), "--date", "2026-06-01")
    (folder / "demand.csv").write_text("from,to,passengers\nD,X,900\nX,D,900\nA,C,50\nB,C,5\n")
    file = folder / "case.toml"
    file.write_text(file.read_text().replace('pool = "pool.csv"', ""))
    case = load_case(folder)
    network, hours = case.network, case.parameters.period_hours
    (move,) = network.junctions
    assert network.describe(move) == "Cedar > Birch > Far Branch"
    turns = case.local_limits.station_max_turns_per_hour
    assert (hours, {network.stations[k][0]: n for k, n in turns.items()}) == (
        3,
        {"A": 3, "D": 2, "F": 1},
    )
    assert case.parameters.waiting == "strategies"
    for key in "junctions.csv", "max_turns_per_hour", "strategies":
        assert key in said.stderr and key in " ".join(case.notes)
    assert evaluate(case, {("Alder", "Birch", "Far Branch"): 3, (0, 1, 2, 3): 4}).feasible
    for scored in solve(case, evaluations=100).front:
        assert all(line[0] == network.position("Alder") for line in scored.plan)


@pytest.mark.parametrize("name", ["paper", "dutch-intercity", "commuter-36"])
def test_a_copy_of_a_built_in_case_is_that_case(name, tmp_path):
    lineplan("init", tmp_path / name, "--case", name)
    assert case_to_data(load_case(tmp_path / name)) == case_to_data(load_case(name))


@pytest.mark.parametrize(
    ("options", "message"),
    [("--case papr", "Did you mean 'paper'"), ("--case paper --lintim toy", "Give either")],
)
def test_only_a_built_in_case_is_copied(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        lineplan("init", tmp_path, *options.split())
    assert not any(tmp_path.iterdir())


@pytest.mark.slow
def test_without_its_pool_a_case_from_a_feed_may_still_run_a_shuttle(feed, tmp_path):
    trips = "R WK, A 7:00, B 7:10, C 7:20", "S WK, B 7:30, X 7:45"
    file = tmp_path / "case/case.toml"
    lineplan("init", file.parent, "--gtfs", feed(*trips), "--date", "2026-06-01")
    file.with_name("demand.csv").write_text("from,to,passengers\nA,X,100\nC,B,50\n")
    file.write_text(file.read_text().replace('pool = "pool.csv"', ""))
    assert all((1, 3) in each.plan for each in solve(load_case(file), evaluations=20).front)
    file.write_text(file.read_text().replace("min_stops = 2", ""))
    with pytest.raises(NoFeasiblePlan, match=r"junctions bans.\n.*Try min_stops = 2"):
        solve(load_case(file))
