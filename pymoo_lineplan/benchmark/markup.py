"""The summary as Markdown and as LaTeX. Users' names show as typed in both."""

import re
from collections.abc import Iterator, Sequence

from pymoo_lineplan.benchmark.summary import Summary
from pymoo_lineplan.benchmark.tables import Table

_MARKDOWN_SPECIAL = re.compile(r"[\\`*_\[\]<>|&#$~]")
_LATEX_SPECIAL = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    # After a row's end, LaTeX would take these for its options.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "–": "--",
        "×": r"$\times$",
        "α": r"$\alpha$",
        "∞": r"$\infty$",
    }
)
# Longer text gets a column that wraps, of this share of the page.
_LATEX_LONG_TEXT, _LATEX_WRAPPED = 20, r"p{0.24\linewidth}"


def markdown(summary: Summary) -> str:
    blocks = [
        f"# {_md(summary.title)}",
        *map(_md, (summary.conclusion, summary.method, *summary.warnings)),
    ]
    for section in summary.sections:
        if tables := [table for table in section.tables if table.rows]:
            blocks += [f"## {_md(section.title)}", *map(_md, (section.scoring, *section.warnings))]
        for table in tables:
            blocks += [f"### {table.title}", "\n".join(_markdown_rows(table)), _md(table.note)]
    return "\n\n".join(filter(None, blocks)) + "\n"


def latex(summary: Summary) -> str:
    blocks = [r"% Needs \usepackage{booktabs,longtable}"]
    blocks += map(_tex, (summary.conclusion, summary.method, *summary.warnings))
    for section in summary.sections:
        blocks += map(_tex, (section.scoring, *section.warnings))
        blocks += (_latex_table(table, section.title) for table in section.tables if table.rows)
    return "\n\n".join(filter(None, blocks)) + "\n"


def _markdown_rows(table: Table) -> Iterator[str]:
    columns, rows = table.view(in_detail=True)
    rule = ["--:" if column.format else "---" for column in columns]
    for cells in ([column.heading for column in columns], rule, *rows):
        yield f"| {' | '.join(map(_md, cells))} |"


def _latex_table(table: Table, about: str) -> str:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(_tex, cells)) + r" \\"

    columns, rows = table.view(in_detail=False)
    layout = "".join(
        "r" if column.format else _LATEX_WRAPPED if max(map(len, cells)) > _LATEX_LONG_TEXT else "l"
        for column, *cells in zip(columns, *rows, strict=True)
    )
    heading = [r"\toprule", line([column.heading for column in columns]), r"\midrule"]
    return "\n".join(
        [
            r"{\footnotesize\setlength{\tabcolsep}{4pt}",
            rf"\begin{{longtable}}{{{layout}}}",
            rf"\caption{{{_tex(f'{about}: {table.title}. {table.note}')}}} \\",
            *heading,
            r"\endfirsthead",
            *heading,
            r"\endhead",
            *map(line, rows),
            r"\bottomrule",
            r"\end{longtable}}",
        ]
    )


def _md(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", " ".join(text.split()))


def _tex(text: str) -> str:
    return " ".join(text.split()).translate(_LATEX_SPECIAL)
