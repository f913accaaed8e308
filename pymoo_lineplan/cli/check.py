"""`lineplan check`: show what was read, and everything that was assumed."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated, Any

import typer

from pymoo_lineplan.cli.options import CaseSource
from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.io.wording import counted


def check(
    case: CaseSource,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """Show what was read from a case, and everything that was assumed."""
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.summary import summarise

    summary = summarise(load_case(case))
    if as_json:
        print(json.dumps(summary, indent=2))
    else:
        _show(summary)


def _show(summary: dict[str, Any]) -> None:
    busiest, parameters = summary["busiest_section"], summary["parameters"]
    lines = "lines to choose from" if summary["has_pool"] else "stop patterns that the rules allow"
    print(summary["name"])
    print(
        f"{len(summary['stations'])} stations, {summary['passengers']:,} passengers, "
        f"{summary['pool_size']:,} {lines}\n"
    )
    header = ("Station", "Terminal", "Dwell, min", "To next, min", "Passengers to next")
    print_table(header, _station_rows(summary), text=(0, 1))
    _section(
        "Busiest section",
        [
            f"{busiest['from']} to {busiest['to']}: {busiest['passengers']:,} passengers",
            f"{summary['trains_needed']:,} trains needed, with {parameters['seats']:,} seats "
            f"filled to at most {parameters['max_occupancy']:.0%}",
        ],
    )
    _section("Plans to compare with", map(_plan_line, summary["plans"].items()))
    _section("Read and assumed", summary["notes"])
    _section("Defaults filled in", (f"{k} = {value:g}" for k, value in summary["defaults"].items()))
    _section("No plan is feasible", summary["obstacles"])


def _section(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        print(f"\n{title}", *lines, sep="\n  ")


def _station_rows(summary: dict[str, Any]) -> Iterator[Sequence[str]]:
    sections = zip(summary["run_min"], summary["section_loads"], strict=True)
    onward = [*((f"{minutes:.1f}", f"{load:,}") for minutes, load in sections), ("", "")]
    for name, dwell, cells in zip(summary["stations"], summary["dwell_min"], onward, strict=True):
        yield name, "yes" if name in summary["terminals"] else "", f"{dwell:.1f}", *cells


def _plan_line(entry: tuple[str, dict[str, Any]]) -> str:
    name, plan = entry
    broken = "".join(f"\n    {violation}" for violation in plan["violations"])
    return f"{name}: {counted(plan['trains'], 'train')} on {counted(plan['lines'], 'line')}{broken}"
