import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

import pymoo_lineplan
from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from tests.railways import PLAIN_MEASURES

PAPER = Path(pymoo_lineplan.__file__).parent / "cases/paper"
QUICK = ("--evaluations", 200, "--engine", "highs")


def write_case(folder, parameters=""):
    (folder / "stations.csv").write_text("station,km\n[red],0\n$x^2$,50\nA</script><b>&B,90\n")
    (folder / "demand.csv").write_text(
        "origin,destination,trips\n[red],$x^2$,900\n[red],A</script><b>&B,4000\n"
    )
    toml = f'name = "[bold]Mine"\nstations = "stations.csv"\ndemand = "demand.csv"\n{parameters}'
    (folder / "case.toml").write_text(toml)


def test_run_writes_its_files_and_never_over_a_finished_result(lineplan, tmp_path):
    done = lineplan("run", "paper", *QUICK)
    first = tmp_path / "results/paper"
    files = {"front.csv", "plans.csv", "pool.csv", "result.json", "report.html", "front.png"}
    assert {path.name for path in first.iterdir()} == files
    assert "knee" in done.stdout
    assert "report.html" in done.stdout
    stored = json.loads((first / "result.json").read_text())
    assert (stored["format_version"], stored["evaluations"], stored["seed"]) == (3, 200, 1)

    assert "--overwrite" in lineplan("run", "paper", *QUICK, "--out", first, status=2).stderr
    assert "finished" in lineplan("run", "paper", "--out", first, "--resume").stderr
    resume = ("--out", first, "--resume")
    assert "not 2" in lineplan("run", "paper", *resume, "--seed", 2, status=2).stderr
    assert "another case" in lineplan("run", "beijing-shanghai", *resume, status=2).stderr
    assert "is a file" in lineplan("run", "paper", "--out", first / "pool.csv", status=2).stderr
    lineplan("run", "paper", *QUICK)
    assert (tmp_path / "results/paper-2/front.csv").read_bytes() == (
        first / "front.csv"
    ).read_bytes()

    page = (first / "report.html").read_bytes()
    for name in files - {"result.json"}:
        (first / name).unlink()
    lineplan("report", first)
    assert (first / "report.html").read_bytes() == page
    assert (
        "Did you mean 'Table 3'" in lineplan("report", first, "--plan", "table3", status=2).stderr
    )
    assert "Choose from 1 to" in lineplan("report", first, "--plan", 9999, status=2).stderr


def test_flags_override_the_file(lineplan, tmp_path):
    (tmp_path / "run.toml").write_text(
        'seed = 7\nevaluations = 99\n[algorithm]\nname = "spea2"\npop_size = 12'
    )
    lineplan("run", "paper", "--config", "run.toml", *QUICK, "--algorithm", "spea2", "--out", "out")
    settings = json.loads((tmp_path / "out/result.json").read_text())["settings"]
    assert (settings["seed"], settings["evaluations"]) == (7, 200)
    assert settings["algorithm"] == {"name": "spea2", "pop_size": 12}


def test_a_misspelt_setting_names_the_file_and_the_right_one(lineplan, tmp_path):
    (tmp_path / "run.toml").write_text("evalutions = 5")
    message = lineplan("run", "paper", "--config", "run.toml", status=2).stderr
    assert "run.toml: unknown setting 'evalutions'. Did you mean 'evaluations'" in message
    assert not (tmp_path / "results").exists()


def test_no_feasible_plan_is_exit_3_with_the_reason(lineplan, tmp_path):
    write_case(tmp_path, "[parameters]\nmax_trains = 3")
    assert "needs 10 trains" in lineplan("run", ".", "--out", "out", status=3).stderr
    assert not (tmp_path / "out").exists()


def test_stations_and_demand_alone_run_and_names_show_as_typed(lineplan, tmp_path):
    write_case(tmp_path)
    (tmp_path / "today.csv").write_text("stops,frequency\n1-2-3,12\n")
    summary = lineplan("run", ".", *QUICK, "--baseline", "today.csv", "--out", "out").stdout
    assert summary.startswith("[bold]Mine")
    assert "with no more travel time, plan 1 saves" in summary
    table = lineplan("evaluate", ".", "out/plans.csv", "--plan", 1).stdout
    assert all(name in table for name in ("[red]", "$x^2$", "A</script><b>&B"))


def test_evaluate_scores_any_plan_that_it_can_read(lineplan, tmp_path):
    table_4 = json.loads(lineplan("evaluate", "paper", PAPER / "table4.csv", "--json").stdout)
    assert table_4["empty_seat_hours"] == pytest.approx(56344.690, abs=1e-3)
    assert (table_4["feasible"], len(table_4["violations"])) == (False, 3)
    (tmp_path / "few.csv").write_text("stops,frequency\n1 > 8,2\n")
    assert (
        json.loads(lineplan("evaluate", "paper", "few.csv", "--json").stdout)["travel_time_hours"]
        is None
    )


def test_exact_stores_its_proof(lineplan, tmp_path):
    assert "proven optimal" in lineplan("exact", "paper", "--alpha", 0.5, "--out", "out").stdout
    stored = json.loads((tmp_path / "out/result.json").read_text())
    assert stored["proven"] is True
    assert (stored["objective"], stored["bound"]) == pytest.approx((52192.874,) * 2, abs=1e-3)


def test_list_shows_every_name(lineplan):
    shown = lineplan("list").stdout
    for name in [*ALGORITHMS, "sweep", *(name for names in OPERATORS.values() for name in names)]:
        assert f"\n  {name} " in shown
    assert "pop_size = 100" in shown


def test_help_imports_nothing_heavy():
    script = "import sys, pymoo_lineplan.cli.app; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numpy", "pymoo", "matplotlib", "numba", "pulp", "scipy"} & set(modules)


def test_a_railway_with_types_from_the_run_to_the_score_of_one_of_its_plans(lineplan, tmp_path):
    objectives = ("--objectives", "cost,travel_time_hours,lines")
    summary = lineplan("run", "paper-mixed", *QUICK, *objectives, "--out", "out").stdout
    assert all(words in summary for words in ("least cost", "Fleet", " short, "))
    row = next(csv.DictReader((tmp_path / "out/front.csv").read_text().splitlines()))
    score = json.loads(
        lineplan("evaluate", "paper-mixed", "out/plans.csv", "--plan", 1, "--json").stdout
    )
    for name in PLAIN_MEASURES:
        assert score[name] == float(row[name])
    assert score["fleet"] == {name: int(row[f"fleet_{name}"]) for name in ("short", "long")}
    assert len(score["by_line"]) == score["lines"]


def test_a_column_that_limits_nothing_is_a_warning_on_standard_error(lineplan, tmp_path):
    write_case(tmp_path)
    stations = tmp_path / "stations.csv"
    stations.write_text(stations.read_text().replace("km", "km,min_train"))
    assert lineplan("check", ".").stderr.startswith("Warning: stations.csv: the column 'min_train'")


def test_a_finished_run_on_default_parameters_is_known_again(lineplan, tmp_path):
    write_case(tmp_path)
    lineplan("run", ".", *QUICK, "--out", "out")
    assert "has finished" in lineplan("run", ".", "--out", "out", "--resume").stderr


def test_an_exported_plan_scores_as_it_did_and_replaces_no_file(lineplan, tmp_path):
    lineplan("run", "paper-mixed", *QUICK, "--out", "out")
    lineplan("export", "out", "--plan", 2, "--csv", "mine.csv")
    scored = [
        lineplan("evaluate", "paper-mixed", *source).stdout
        for source in (["mine.csv"], ["out", "--plan", 2])
    ]
    assert scored[0] == scored[1] and "Rule for waiting: paper" in scored[0]
    before = (tmp_path / "mine.csv").read_text()
    refused = lineplan("export", "out", "--plan", 1, "--csv", "mine.csv", status=2)
    assert "--overwrite" in refused.stderr and (tmp_path / "mine.csv").read_text() == before
    assert "either --csv" in lineplan("export", "out", "--plan", 1, status=2).stderr
    assert "Name a folder" in lineplan("report", "mine.csv", status=2).stderr


def test_check_does_not_pass_a_baseline_that_leaves_passengers_behind(lineplan, tmp_path):
    write_case(tmp_path, 'baseline = "today.csv"\n[parameters]\nmin_trains = 1')
    (tmp_path / "today.csv").write_text("stops,frequency\n1-3,12\n")
    said = "1 line, not feasible\n    900 passengers have no direct train"
    assert said in lineplan("check", ".").stdout


def test_a_run_names_the_default_train_an_idle_operator_and_todays_lines(lineplan, tmp_path):
    (tmp_path / "stations.csv").write_text("station,km\nA,0\nB,50\nC,90\n")
    (tmp_path / "demand.csv").write_text("from,to,trips\nA,B,90\nA,C,400\nB,C,5\n")
    (tmp_path / "case.toml").write_text(
        'stations = "stations.csv"\ndemand = "demand.csv"\n[rules]\nmin_stops = 2'
    )
    (tmp_path / "today.csv").write_text("line,stops,frequency\nOmnibus,A > B > C,3\n")
    (tmp_path / "idle.py").write_text("from pymoo.core.mutation import Mutation as Idle")
    (tmp_path / "run.toml").write_text(
        'mutation = "idle:Idle"\ncrossover = "uniform"\n'
        'algorithm = { name = "nsga2", pop_size = 8 }'
    )
    flags = "--config", "run.toml", "--baseline", "today.csv", "--evaluations", 40, "--out", "out"
    said = lineplan("run", ".", *flags).stdout
    assert "with seats = 620 and speed_kmh = 300" in said
    assert "The mutation idle:Idle changed none" in said
    lineplan("export", "out", "--plan", "Today", "--csv", ".")
    assert "Omnibus,A > B > C,3" in (tmp_path / "plan-Today.csv").read_text(encoding="utf-8")


def test_an_overload_names_the_line_that_would_relieve_it(lineplan, tmp_path):
    write_case(tmp_path, "")
    (tmp_path / "plan.csv").write_text("stops,frequency\n1-3,9\n1-2-3,1\n")
    said = lineplan("evaluate", ".", "plan.csv").stdout
    assert "One more train on [red] > $x^2$ > A</script><b>&B would seat everyone" in said
