"""The examples in the README and the manual run as written, and print what the pages say."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
REFERENCE = sorted(ROOT.glob("docs/reference/*.md"))
BLOCK = re.compile(
    r'^```(\w+)(?: title="(.+?)"| (prints|prints-like))?\n(.*?)^```', re.MULTILINE | re.DOTALL
)


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in found if any(block[1:3]) or block[0] in ("python", "sh")]


def shows(said, printed, figures_may_differ):
    """A line `…` stands for any lines."""
    if figures_may_differ:
        said, printed = (re.sub(r" *[-+]?\d[\d,.]* *", " 0 ", text) for text in (said, printed))
    lines = (r"(?:.*\n)*?" if line == "…" else re.escape(f"{line}\n") for line in said.splitlines())
    return bool(re.fullmatch("".join(lines), printed))


def save(title, text):
    """The title `FILE, from LINE on` keeps what the file has before that line."""
    name, line = re.fullmatch(r"(.+?)(?:, from (.+) on)?", title).groups()
    if line:
        before = Path(name).read_text(encoding="utf-8")
        text = before[: before.index(f"\n{line}\n") + 1] + text
    Path(name).write_text(text, encoding="utf-8")


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES + REFERENCE if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run_and_print_what_the_page_says(
    page, tmp_path, lineplan, monkeypatch, capsys
):
    def command(line):
        name, *arguments = shlex.split(line)
        if name == "lineplan":
            return lineplan(*arguments).stdout
        return subprocess.check_output(["sh", "-c", line], encoding="utf-8")

    shutil.copytree(ROOT / "docs/example", tmp_path / "docs/example")
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, title, prints, text in blocks(page):
        if prints:
            assert shows(text, printed, prints == "prints-like"), printed
        elif title:
            save(title, text)
        elif language == "sh":
            printed = "".join(map(command, text.splitlines()))
        else:
            exec(text, names)
            printed = capsys.readouterr().out


def test_what_is_shown_must_be_all_that_is_printed_and_in_order():
    assert shows("a 1\n…\nd\n", "a 1\nb\nc\nd\n", False) and shows("a 1\n", "a  2,000.5\n", True)
    for printed in "a 2\nd\n", "d\na 1\n", "a 1\nd\ne\n":
        assert not shows("a 1\n…\nd\n", printed, False)
    assert not shows("a 1\n", "b 1\n", True)


def test_the_readmes_first_command_prints_what_it_says(lineplan):
    readme = PAGES[0].read_text(encoding="utf-8")
    said = re.search(r"^```text\n(.*?)^```", readme, re.MULTILINE | re.DOTALL)[1]
    printed = lineplan("run", "paper", "--evaluations", 500).stdout.replace(os.sep, "/")
    assert shows(said, printed, figures_may_differ=True), printed
    # The paper's own plans are the same after any search.
    rows = [line.split() for line in printed.splitlines()]
    assert sum(line.split() in rows for line in said.splitlines() if line[:5] == "Table") == 3


def test_the_example_by_hand_adds_up_to_what_its_code_prints():
    page = (ROOT / "docs/model.md").read_text(encoding="utf-8")
    text = re.search(r"^## Three stations, by hand(.*?)^## ", page, re.MULTILINE | re.DOTALL)[1]
    sums = re.findall(r"([\d(][\d ,()+−×/]*) = \**([\d,.]*\d)", text)
    as_python = str.maketrans("−×", "-*", ",")
    assert len(sums) > 15
    for left, right in sums:
        assert eval(left.translate(as_python)) == float(right.translate(as_python)), left

    totals = map(float, re.findall(r"= \*\*(.+?)\*\*", text))
    assert "```text prints\n{} {}\n```".format(*totals) in text


@pytest.mark.parametrize("page", PAGES + REFERENCE, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_to_a_heading_in_it(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
