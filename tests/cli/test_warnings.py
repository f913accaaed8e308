"""A case's warnings reach the user wherever its plans do."""

import json
import re
from html import unescape

import pytest

OUTSIDER = "<b>Elm&"
WARNING = "demand.csv: left out 700 passengers with one end on the case"


@pytest.fixture(autouse=True)
def case_files(tmp_path):
    (tmp_path / "stations.csv").write_text("station,km\nAlder,0\nBirch,50\nCedar,90\n")
    (tmp_path / "demand.csv").write_text(
        f"from,to,trips\nAlder,Birch,90\nAlder,Cedar,400\nBirch,Cedar,5\n{OUTSIDER},Cedar,700\n"
    )
    (tmp_path / "case.toml").write_text('stations = "stations.csv"\ndemand = "demand.csv"')


def test_check_lists_them_apart_from_the_notes(lineplan):
    shown = lineplan("check", ".").stdout
    assert f"\nWarnings\n  {WARNING}" in shown and shown.count(WARNING) == 1
    (warning,) = json.loads(lineplan("check", ".", "--json").stdout)["warnings"]
    assert warning.startswith(WARNING)


@pytest.mark.parametrize(
    "command", [("run", "--evaluations", 50, "--engine", "highs"), ("exact", "--alpha", 0.5)]
)
def test_a_search_repeats_them_and_its_report_opens_with_them(lineplan, tmp_path, command):
    done = lineplan(*command, ".", "--out", "out")
    assert done.stderr.startswith(f"Warning: {WARNING}")
    assert "The case has 1 warning" in done.stdout

    for name in ("demand.csv", "out/report.html"):
        (tmp_path / name).unlink()
    lineplan("report", "out")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    head = re.search("<header>.*</header>", page, re.DOTALL)[0]
    assert WARNING in head and page.count(WARNING) == 1
    assert OUTSIDER not in page and OUTSIDER in unescape(head)
