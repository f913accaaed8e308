"""What the page says before any script runs."""

import re
import subprocess
import sys
from dataclasses import replace
from html import unescape

import pytest

from pymoo_lineplan import PatternRules
from pymoo_lineplan.report import report_html


def words_of(result):
    markup = re.sub(r"<(script|style).*?</\1>", "", report_html(result), flags=re.DOTALL)
    return " ".join(unescape(re.sub("<.*?>", "", markup)).split())


def test_an_exact_result_states_its_objective_bound_and_gap(exact_result):
    words = words_of(exact_result)
    assert "objective 50,000.0 h. The bound is 49,000.0 h, a gap of 2.00%" in words
    assert "It is not proven optimal" in words
    assert "It is proven optimal" in words_of(replace(exact_result, proven=True))


@pytest.mark.slow
def test_a_bound_over_some_lines_is_not_passed_off_as_a_bound_over_all(
    exact_result, awkward_result
):
    caveat, claim = "holds only for the lines tried", "at least 90.0% of the best"
    assert caveat not in words_of(exact_result)
    assert caveat in words_of(replace(exact_result, covers_all_lines=False))

    partial = replace(awkward_result.front_bound, covers_all_lines=False)
    words = words_of(replace(awkward_result, front_bound=partial))
    assert caveat in words
    assert claim not in words
    assert claim in words_of(awkward_result)


def test_a_run_interrupted_before_its_first_plan_still_has_a_page(front_result):
    words = words_of(replace(front_result, front=(), stopped="interrupted"))
    assert "No feasible plan was found. The run was interrupted." in words


def test_the_page_records_the_assumptions_rules_and_settings(front_result):
    rules = PatternRules(always_stop=["3"], max_skipped=0, extend_pool=True)
    words = words_of(replace(front_result, case=replace(front_result.case, rules=rules)))
    for fact in ("our assumption", "always_stop 3", "max_skipped 0", "evaluations 500"):
        assert fact in words


def test_three_thousand_plans_stay_far_under_five_megabytes(front_result):
    point = max(front_result.front, key=lambda point: len(point.plan))
    front = tuple(
        replace(point, empty_seat_hours=2e4 + k / 7, travel_time_hours=9e4 - k / 7)
        for k in range(3000)
    )
    assert len(report_html(replace(front_result, front=front)).encode()) < 1.5e6


@pytest.mark.slow
def test_the_page_does_not_wait_for_matplotlib():
    script = (
        "import sys; from pymoo_lineplan.report import report_html; "
        "sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_misspelt_plot_cannot_be_imported():
    with pytest.raises(ImportError):
        from pymoo_lineplan.report import plot_fronts  # noqa: F401
