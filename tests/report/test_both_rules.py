import json
from dataclasses import replace

import numpy as np
import pytest

from pymoo_lineplan import Case, evaluate, solve
from pymoo_lineplan.report import both_rules
from pymoo_lineplan.report.both_rules import under_both_rules
from pymoo_lineplan.report.page import report_html


@pytest.mark.slow
@pytest.mark.parametrize("rule", ["paper", "strategies"])
def test_each_highlighted_plan_has_its_travel_time_under_both_rules(paper, rule):
    result = solve(paper.with_waiting(rule), evaluations=200)
    both = under_both_rules(result)
    rows = {row.label: row for row in both.rows}
    assert rows["Table 3"].cells == ["84,209.3", "92,348.5", "+9.7%"]
    plan = result.front[rows["knee"].plan_index].plan
    expected = [
        evaluate(paper.with_waiting(r), plan).travel_time_hours for r in ("paper", "strategies")
    ]
    assert [rows["knee"].paper, rows["knee"].strategies] == pytest.approx(expected)
    assert f"{max(row.gap for row in both.rows):.0%} more travel time" in both.warning
    assert ('set waiting = "strategies"' in both.warning) == (rule == "paper")
    assert both.note is None
    page = report_html(result)
    assert 'id="waiting-gap"' in page and "92,348.5" in page


def test_nothing_is_said_where_the_rules_agree():
    case = Case.from_arrays([[0, 900], [0, 0]], run_min=[30], pool=[(0, 1)], min_trains=30)
    result = solve(case, evaluations=50)
    both = under_both_rules(result)
    assert [row.gap for row in both.rows] == pytest.approx(np.zeros(len(both.rows)))
    assert both.rows and both.warning is None
    assert 'id="waiting-gap"' not in report_html(result)


def test_plans_that_there_was_no_time_for_are_left_blank_and_the_cure_is_named(paper, monkeypatch):
    monkeypatch.setattr(both_rules, "SECONDS", 0)
    both = under_both_rules(replace(solve(paper, evaluations=100), seconds=0))
    assert {(row.strategies, row.cells[2]) for row in both.rows} == {(None, "–")}
    assert "lineplan evaluate --waiting strategies" in both.note


def test_a_plan_with_too_many_rides_is_not_even_begun(paper, monkeypatch):
    monkeypatch.setattr(both_rules, "MOST_RIDES", 5)
    both = under_both_rules(solve(paper, evaluations=60))
    assert {row.strategies for row in both.rows} == {None}
    assert "lineplan evaluate --waiting strategies" in both.note


def test_the_commands_take_the_rule_and_the_summary_has_both(lineplan):
    shown = lineplan(
        "run",
        "paper",
        "--waiting",
        "strategies",
        "--evaluations",
        100,
        "--engine",
        "highs",
        "--out",
        "out",
    )
    assert "84,209.3" in shown.stdout and "92,348.5" in shown.stdout
    assert "more travel time than the paper's rule says" in shown.stdout
    front = lineplan(
        "evaluate", "paper", "out/plans.csv", "--plan", 1, "--waiting", "strategies", "--json"
    )
    hours = json.loads(front.stdout)["travel_time_hours"]
    assert shown.stdout.count(f"{hours:,.1f}") == 2
