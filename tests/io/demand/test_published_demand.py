"""BART's own workbook, against a figure worked out elsewhere. Skipped where it is absent."""

from pathlib import Path

import pytest

from pymoo_lineplan.errors import InputWarning

WORKBOOK = Path(__file__).parents[4] / "shared/real/Ridership_201806.xlsx"
LINE = "AN PC WP NC CN PH WC LF OR RR MA 19 12 OW EM MT PL CC 16 24 GP BP DC CM SS SB SO"
BRANCHES = {
    "MA": "RM EN EP NB BK AS",
    "OW": "LM FV CL OA SL BF HY SH UC FM WS CV WD ED",
    "SB": "MB",
}


@pytest.mark.skipif(not WORKBOOK.exists(), reason="the published files are not here")
def test_the_branches_fill_the_trains_under_the_bay(load):
    codes = LINE.split()
    stations = "station,km\n" + "".join(f"{code},{k}\n" for k, code in enumerate(codes))
    settings = 'sheet = "Avg Weekday OD"\nrows = "destination"\n'
    with pytest.warns(InputWarning, match="through = "):
        load(WORKBOOK.read_bytes(), settings, stations=stations)

    settings += "".join(f"through.{at} = {others.split()}\n" for at, others in BRANCHES.items())
    case = load(WORKBOOK.read_bytes(), settings, stations=stations)
    assert case.section_loads[codes.index("OW")] == pytest.approx(115_655, abs=100)
    assert case.warnings == ()
