"""BART's own workbook, against a figure worked out elsewhere. Skipped where it is absent."""

import pytest

from pymoo_lineplan.errors import InputWarning

LINE = "AN PC WP NC CN PH WC LF OR RR MA 19 12 OW EM MT PL CC 16 24 GP BP DC CM SS SB SO"
BRANCHES = {
    "MA": "RM EN EP NB BK AS",
    "OW": "LM FV CL OA SL BF HY SH UC FM WS CV WD ED",
    "SB": "MB",
}


def test_the_branches_fill_the_trains_under_the_bay(load, published):
    workbook = published("Ridership_201806.xlsx").read_bytes()
    codes = LINE.split()
    stations = "station,km\n" + "".join(f"{code},{k}\n" for k, code in enumerate(codes))
    settings = 'sheet = "Avg Weekday OD"\nrows = "destination"\n'
    with pytest.warns(InputWarning, match="through = "):
        load(workbook, settings, stations=stations)

    settings += "".join(f"through.{at} = {others.split()}\n" for at, others in BRANCHES.items())
    case = load(workbook, settings, stations=stations)
    assert case.section_loads[codes.index("OW")] == pytest.approx(115_655, abs=100)
    assert case.warnings == ()
