"""A benchmark's plots show the right figures, and keep their labels apart."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from pymoo_lineplan import LinePlanningProblem, load_case
from pymoo_lineplan.benchmark.config import load_study
from pymoo_lineplan.benchmark.findings import Findings
from pymoo_lineplan.benchmark.indicators import ValueIndicators
from pymoo_lineplan.benchmark.running import Run
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.benchmark.summary import summarise
from pymoo_lineplan.report.benchmark import page
from pymoo_lineplan.report.benchmark.page import figures_of, write_report
from pymoo_lineplan.report.benchmark.plots import quality_so_far, runtime_distribution
from pymoo_lineplan.search.result import OperatorCount, Snapshot

PICTURE = {"caption": "", "base64": ""}
AWKWARD = r"_A</script><b>&B $\x^2$"
LONG = [f"a-long-name (mutation.again=0.{k}, crossover=uniform, WWWWWWWWWWWW)" for k in range(11)]


def made_up_findings(folder, names):
    """Each variant is three times as far from the best as the one before."""
    variants = "".join(f"[variants.'{name}']\n" for name in names)
    (folder / "s.toml").write_text(f"cases = ['paper']\nseeds = 3\nevaluations = 9000\n{variants}")
    front, runs = LinePlanningProblem(load_case("paper")).pareto_front()[::100], []
    for number, name in enumerate(names):
        for seed in (1, 2, 3):
            last = front + 0.1 * seed * 3**number
            history = (Snapshot(100, 1, last + 3000), Snapshot(9000, 9, last))
            counts = {"mutation: my_own_operators:AVeryLongNameOfAClass": OperatorCount(9, 5, 1)}
            arrivals = np.array([[*at[:2], *point] for at in history for point in at.objectives])
            outcome = Outcome(
                "ok", "", 9000, 9, front=last, history=history, operators=counts, arrivals=arrivals
            )
            runs.append(Run("paper", name, seed, "", outcome))
    return Findings.of(load_study(folder / "s.toml"), runs, {})


def test_the_ecdf_rises_by_each_runs_targets_at_the_evaluation_that_reached_them(tmp_path):
    (case,) = made_up_findings(tmp_path, ["one"]).cases
    reached = sum(case.qualities("one")[0] >= target for target in case.targets)
    evaluations, shares = runtime_distribution([case]).axes[0].lines[0].get_data()
    assert 0 < reached < len(case.targets) == 9
    assert (evaluations[-1], shares[0], shares[-1]) == (9000, 0, reached / 9)
    assert set(evaluations) == {100, 9000}


def test_the_figure_of_all_cases_leaves_out_a_case_in_which_a_variant_failed(tmp_path, monkeypatch):
    findings, drawn = made_up_findings(tmp_path, ["one", "two"]), {}
    (whole,) = findings.cases
    broken = replace(whole, name="broken", runs={**whole.runs, "two": {}})
    findings = replace(findings, cases=[whole, broken, replace(whole, name="third")])
    monkeypatch.setattr(page.plots, "runtime_distribution", lambda cases: [c.name for c in cases])
    monkeypatch.setattr(page, "figures_of", lambda *_, **__: [])
    monkeypatch.setattr(page, "_saved", lambda figures, stem: drawn.update(figures) or [PICTURE])
    write_report(findings, summarise(findings), tmp_path)
    assert drawn == {"targets": ["paper", "third"]}


def test_a_curve_is_worst_before_the_first_plan_and_level_after_the_last():
    history = (Snapshot(10, 1, np.array([[20.0, 20]])), Snapshot(30, 2, np.array([[10.0, 10]])))
    run, grid = Outcome("ok", history=history), np.array([5, 10, 20, 99])
    gaps = quality_so_far(run, ValueIndicators(0.5, best_known=10), "evaluations", grid)
    assert gaps.tolist() == [1, 0.5, 0.25, 0]


@pytest.mark.slow
@pytest.mark.parametrize("names", [["one"], [AWKWARD, *LONG]], ids=["one", "twelve"])
def test_no_label_is_cut_off_or_covers_another(tmp_path, monkeypatch, names):
    drawn, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            drawn.append((text.get_text(), text.get_window_extent(renderer).padded(-1)))
        draw(text, renderer)

    for kind, figure in figures_of(made_up_findings(tmp_path, names).cases[0], is_timed=False):
        figure.get_layout_engine().execute(figure)
        drawn.clear()
        with monkeypatch.context() as patch:
            patch.setattr(Text, "draw", record)
            figure.canvas.draw()
        assert any(names[0] in text.replace("\n", " ") for text, _ in drawn), kind
        for text, box in drawn:
            assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), (kind, text)
        for (one, box), (other, other_box) in combinations(drawn, 2):
            assert not box.overlaps(other_box), (kind, one, other)


@pytest.mark.slow
def test_the_page_escapes_names_and_old_figures_go(tmp_path):
    findings = made_up_findings(tmp_path, [AWKWARD])
    (tmp_path / "figures").mkdir()
    for name in ("2-dropped-boxes.png", "mine.png"):
        (tmp_path / "figures" / name).touch()
    page = write_report(findings, summarise(findings), tmp_path).read_text(encoding="utf-8")
    assert "_A&lt;/script&gt;&lt;b&gt;&amp;B" in page and "<b>" not in page
    assert page.count("<img") == 5
    assert {path.stem for path in (tmp_path / "figures").glob("*.png")} == {
        "mine",
        *(
            f"1-paper-{kind}"
            for kind in ("evaluations", "targets", "boxes", "attainment", "operators")
        ),
    }
