"""Names show as typed in every format."""

import pytest

NAME = r"=[a]_b|$x^2$ & 5% <i>\{~}"


@pytest.fixture
def written(config, bench):
    return bench(config(f"[variants.'{NAME}']", seeds=1))


def test_markdown_escapes_what_would_end_a_cell_or_start_markup(written):
    assert r"| =\[a\]\_b\|\$x^2\$ \& 5% \<i\>\\{\~} | 100.00% |" in written.text("summary.md")


def test_latex_escapes_every_special_character_and_needs_no_unicode(written):
    assert (
        r"={[}a{]}\_b\textbar{}\$x\textasciicircum{}2\$ \& 5\% \textless{}i\textgreater{}"
        r"\textbackslash{}\{\textasciitilde{}\} & 100.00\% &"
    ) in written.text("summary.tex")
    assert written.text("summary.tex").isascii()


def test_a_spreadsheet_does_not_take_a_name_for_a_formula(written):
    assert written.column("variant") == written.column("variant", "summary.csv") == [f"'{NAME}"]
