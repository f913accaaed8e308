"""The examples in the README and the manual run as written, page by page in an empty folder."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pymoo_lineplan.algorithms.registry import ALGORITHMS, OPERATORS
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.search.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if block[1] or block[0] in ("python", "sh")]


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = []
    for language, title, text in blocks(page):
        if title:
            script.append(f"open({title!r}, 'w', encoding='utf-8').write({text!r})")
        elif language == "sh":
            script.append(f"__import__('subprocess').run(['sh', '-ec', {text!r}], check=True)")
        else:
            script.append(text)
    done = subprocess.run(
        [sys.executable, "-c", "\n".join(script)],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "MPLBACKEND": "Agg"},
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_setting_and_name_is_in_the_manual():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    operators = (name for names in OPERATORS.values() for name in names)
    names = [*Settings.model_fields, *Parameters.model_fields, *ALGORITHMS, *operators]
    assert [name for name in names if f"`{name}`" not in manual] == []
