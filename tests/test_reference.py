"""The reference is what the code gives, and leaves nothing of it out."""

import re
import runpy
from pathlib import Path

import pytest

from pymoo_lineplan.model.limits import LocalLimits

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module")
def pages():
    """Making them fails on a key or an argument that nothing describes."""
    return runpy.run_path(DOCS / "make_reference.py")["pages"]()


def test_the_reference_is_what_the_code_now_gives(pages):
    stored = {path: path.read_text(encoding="utf-8") for path in DOCS.glob("reference/*")}
    assert stored == pages, "Run: python docs/make_reference.py"


def test_every_flag_and_measure_has_a_meaning(pages):
    for name in "commands.md", "names.md":
        assert re.findall(r"^\| `.*\|  \|$", pages[DOCS / "reference" / name], re.MULTILINE) == []


def test_every_column_of_limits_is_described(pages):
    columns = [name for place in ("section", "station") for name in LocalLimits.columns(place)]
    page = pages[DOCS / "reference/tables.md"]
    assert [name for name in columns if f"`{name.removesuffix('_per_hour')}`" not in page] == []
