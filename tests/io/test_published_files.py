"""Operators' own files, against sums made here without our readers. Skipped where absent."""

import csv
import shutil
from collections import Counter
from itertools import combinations
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from pymoo_lineplan import evaluate
from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.io.cases import load_case
from pymoo_lineplan.io.new_case import write_feed_case
from pymoo_lineplan.io.summary import summarise

SHARED = Path(__file__).parents[3] / "shared"
REAL = SHARED / "real"
BART = "AN PC WP NC CN PH WC LF OR RR MA 19 12 OW EM MT PL CC 16 24 GP BP DC CM SS SB SO"
CODES = BART.split()

pytestmark = pytest.mark.skipif(not REAL.is_dir(), reason="the published files are not here")


def by_labels(rows):
    """The cells of a matrix whose header is the first row, by row label and column label."""
    header, *body = rows
    return {(str(r[0]), str(top)): cell for r in body for top, cell in zip(header, r, strict=False)}


def sheet_rows(name, skip):
    book = load_workbook(REAL / name, data_only=True)
    return list(book.worksheets[0].iter_rows(values_only=True))[skip:]


@pytest.fixture
def read(pairs):
    def read(path, codes, settings=""):
        stations = "station,km\n" + "".join(f"{code},{k}\n" for k, code in enumerate(codes))
        return pairs(path.read_bytes(), settings, stations=stations)

    return read


def test_the_papers_demand_however_it_is_saved(read):
    paper = load_case("paper")
    expected = [paper.demand[pair] for pair in combinations(range(8), 2)]
    files = sorted((SHARED / "awkward").iterdir())
    assert len(files) >= 4
    for file in files:
        factor = 300 if file.name.startswith("yearly") else 1
        assert read(file, paper.corridor.stations) == [factor * trips for trips in expected]


def test_barts_workbook_has_exits_as_rows(read):
    cells = by_labels(sheet_rows("Ridership_201806.xlsx", 1))
    settings = 'sheet = "Avg Weekday OD"\nrows = "destination"\ndirection = "forward"'
    expected = [round(cells[end, start]) for start, end in combinations(CODES, 2)]
    assert read(REAL / "Ridership_201806.xlsx", CODES, settings) == expected
    assert read(REAL / "Ridership_201806.xlsx", ["RM", "EM"], settings + "\nscale = 10") == [5305]


def test_barts_csv_with_other_tables_beside(read):
    path = REAL / "Ridership_May2015.csv"
    cells = by_labels(list(csv.reader(path.read_text().splitlines()))[1:])
    expected = [
        round((int(cells[a, b]) + int(cells[b, a])) / 2) for a, b in combinations(CODES[2:], 2)
    ]
    assert read(path, CODES[2:]) == expected


def test_one_of_seventeen_stacked_months(read):
    path, trips = REAL / "2017_2018_weekday_data.csv", Counter()
    for year, month, _, start, end, riders in csv.reader(path.read_text().splitlines()):
        if (year, month) == ("2018", "05"):
            trips[frozenset((start, end))] += float(riders)
    expected = [round(trips[frozenset(pair)] / 2) for pair in combinations(CODES[2:], 2)]
    assert read(path, CODES[2:], "where = { year = 2018, month_number = 5 }") == expected


def test_a_bus_line_with_numbered_stops(read):
    cells, stops = by_labels(sheet_rows("hourly_OD_matrix.xlsx", 0)), list(map(str, range(1, 14)))
    assert read(REAL / "hourly_OD_matrix.xlsx", stops) == [cells[p] for p in combinations(stops, 2)]


def test_caltrain(tmp_path):
    ends = "San Francisco Caltrain", "San Jose Diridon Caltrain"
    write_feed_case(tmp_path, REAL / "caltrain_20160406.zip", *ends, "2016-06-01")
    template = tmp_path / "demand.csv"
    template.write_text(template.read_text().replace(",0", ",50"))
    summary = summarise(load_case(tmp_path))
    assert (len(summary["stations"]), summary["pool_size"], summary["obstacles"]) == (23, 16, [])
    assert summary["plans"]["Today"] == {"trains": 46, "lines": 16, "violations": []}


@pytest.mark.slow
def test_bart_from_its_feed_and_its_workbook(tmp_path):
    write_feed_case(tmp_path, REAL / "bart.zip", "Antioch", "SFIA", "2018-06-13")
    demand = f"file = '{REAL / 'Ridership_201806.xlsx'}'\nsheet = 1\ncodes = {CODES}"
    toml = tmp_path / "case.toml"
    toml.write_text(toml.read_text().replace('file = "demand.csv"', demand))
    with pytest.warns(InputWarning, match="with one end on the case"):
        summary = summarise(load_case(tmp_path))
    assert summary["busiest_section"]["from"] == "West Oakland"
    assert summary["obstacles"] == summary["plans"]["Today"]["violations"] == []


@pytest.mark.slow
@pytest.mark.parametrize("has_shapes", [True, False])
def test_the_whole_of_bart_as_the_manual_sets_it_up(tmp_path, has_shapes):
    with ZipFile(REAL / "bart.zip") as feed:
        tables = [name for name in feed.namelist() if has_shapes or name != "shapes.txt"]
        feed.extractall(tmp_path / "feed", tables)
    shutil.copy(REAL / "Ridership_201806.xlsx", tmp_path)
    write_feed_case(tmp_path / "bart", tmp_path / "feed", None, None, "2018-06-13")
    settings = (Path(__file__).parents[2] / "docs/example/bart.toml").read_text(encoding="utf-8")
    toml = tmp_path / "bart" / "case.toml"
    toml.write_text(toml.read_text("utf-8").partition("\n[demand]")[0] + f"\n{settings}", "utf-8")
    case = load_case(tmp_path / "bart")
    network, today = case.network, case.plans[case.baseline]
    assert (len(network), len(network.sections), case.demand.sum()) == (48, 49, 418_419)

    bay = {network.position("West Oakland"), network.position("Embarcadero")}
    assert sum(trains for line, trains in today.items() if bay <= set(line)) == 288
    loads = case.directed_loads[:, list(map(set, network.sections)).index(bay)]
    assert loads.tolist() == [115_820, 115_490]
    scored = evaluate(case, today)
    assert scored.fleet == {"": case.parameters.fleet}
    assert all("min_frequency" in each or "max_lines" in each for each in scored.violations)
