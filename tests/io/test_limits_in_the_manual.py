"""The manual's table of limits says what the code holds."""

import re
from pathlib import Path

from pymoo_lineplan.io import reading
from pymoo_lineplan.io.demand.matrix_layout import MAX_MATRIX_SIDE
from pymoo_lineplan.io.sections import MAX_GUARANTEES, MAX_JUNCTIONS, MAX_SECTIONS
from pymoo_lineplan.io.tables.sheet import HEADER_ROWS
from pymoo_lineplan.model.case import MAX_POOL_LINES
from pymoo_lineplan.model.demand import MAX_PASSENGERS
from pymoo_lineplan.model.given_periods import MAX_PERIODS
from pymoo_lineplan.model.network import MAX_STATIONS
from pymoo_lineplan.model.parameters import MAX_CARS, MAX_CHANGES, MAX_SEATS, MAX_TRAINS
from pymoo_lineplan.model.trains import MAX_TRAIN_TYPES

LIMITS = {
    "Stations": [MAX_STATIONS],
    "Sections": [MAX_SECTIONS],
    "Changes in a trip": [MAX_CHANGES],
    "Lines in a pool": [MAX_POOL_LINES],
    "Types of train": [MAX_TRAIN_TYPES],
    "Periods": [MAX_PERIODS],
    "Seats of a train": [MAX_SEATS],
    "Cars of a train": [MAX_CARS],
    "Moves in `junctions`": [MAX_JUNCTIONS],
    "Guarantees": [MAX_GUARANTEES],
    "Trains, in any frequency or limit": [MAX_TRAINS],
    "Trains that the busiest section needs": [MAX_TRAINS],
    "Passengers of a pair, in a file": [MAX_PASSENGERS // 2],
    "A file": [reading.MAX_FILE_BYTES / 10**6, reading.MAX_UNPACKED_BYTES / 10**9],
    "A table": [reading.MAX_ROWS, reading.MAX_CELLS, HEADER_ROWS],
    "A matrix": [MAX_MATRIX_SIDE],
}


def test_each_limit_has_its_row_and_its_figures():
    page = (Path(__file__).parents[2] / "docs/case-files.md").read_text(encoding="utf-8")
    rows = dict(re.findall(r"^\| (.+?) \| (.+) \|$", page.partition("\n## Limits\n")[2], re.M))
    stated = {
        what: [int(figure) for figure in re.findall(r"\d+", rows.get(what, "").replace(",", ""))]
        for what in LIMITS
    }
    assert stated == LIMITS
