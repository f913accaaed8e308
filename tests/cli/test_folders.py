"""A command leaves nothing of an earlier result, and replaces no file of the user's."""

import shutil
from pathlib import Path

import pytest

from pymoo_lineplan import InputError, save_result, solve
from pymoo_lineplan.cli import outputs
from pymoo_lineplan.cli.results import report
from pymoo_lineplan.report import plot_front
from pymoo_lineplan.report.figures import figure_file

FORMAT_1 = Path(__file__).parents[1] / "io/stored/result-format-1.json"


@pytest.fixture(scope="module")
def result(paper):
    return solve(paper, evaluations=30, engine="highs")


@pytest.mark.slow
def test_a_new_result_removes_our_pictures_and_no_others(result, tmp_path):
    save_result(result, tmp_path)
    for name in ("loads.png", "stops.svg", "service.pdf"):
        (tmp_path / name).write_bytes(figure_file(result, *name.split(".")))
    shutil.copy(tmp_path / "loads.png", tmp_path / "kept for the talk.png")
    plot_front(result).figure.savefig(tmp_path / "front.svg")
    outputs.publish(result, tmp_path)
    pictures = {path.name for path in tmp_path.iterdir() if path.suffix in (".png", ".svg", ".pdf")}
    assert pictures == {"front.png", "front.svg", "kept for the talk.png"}


@pytest.mark.parametrize("name", ["report.html", "front.png"])
def test_a_run_refuses_to_replace_the_users_file(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists.*--overwrite"):
        outputs.claim(tmp_path, overwrite=False)


def test_a_new_start_leaves_no_earlier_checkpoint_to_resume(tmp_path):
    (tmp_path / outputs.CHECKPOINT_FILE).touch()
    outputs.claim(tmp_path, overwrite=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_report_replaces_only_its_own_page_unless_told(result, tmp_path):
    save_result(result, tmp_path)
    page = tmp_path / "report.html"
    page.write_text("mine")
    with pytest.raises(InputError, match=r"report\.html exists.*--overwrite"):
        report(tmp_path)
    assert page.read_text() == "mine"
    report(tmp_path, overwrite=True)
    report(tmp_path)
    assert result.case.name in page.read_text(encoding="utf-8")


def test_the_unmarked_pictures_of_format_1_are_ours(result, tmp_path):
    shutil.copy(FORMAT_1, tmp_path / "result.json")
    plot_front(result).figure.savefig(tmp_path / "loads.svg")
    outputs.publish(result, tmp_path)
    assert not (tmp_path / "loads.svg").exists()


def test_runs_that_start_together_get_a_folder_each(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Each looks before any has made its folder.
    monkeypatch.setattr(Path, "exists", lambda path: False)
    assert [outputs.new_folder("paper").name for _ in range(2)] == ["paper", "paper-2"]
