"""`lineplan check`: show what was read, and everything that was assumed."""

import json
from collections.abc import Iterable
from typing import Annotated, Any

import typer


def check(
    case: Annotated[str, typer.Argument(help="A built-in name, a case.toml, or its folder.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")] = False,
) -> None:
    """Show what was read from a case, and everything that was assumed."""
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.summary import summarise

    summary = summarise(load_case(case))
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        _show(summary)


def _show(summary: dict[str, Any]) -> None:
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)

    def section(title: str, lines: Iterable[str]) -> None:
        if lines := list(lines):
            console.print(f"\n{title}", style="bold")
            console.print("\n".join(f"  {line}" for line in lines), soft_wrap=True)

    busiest, parameters = summary["busiest_section"], summary["parameters"]
    lines = "lines in the pool" if summary["has_pool"] else "stop patterns that the rules allow"
    console.print(summary["name"], style="bold", soft_wrap=True)
    console.print(
        f"{len(summary['stations'])} stations, {summary['passengers']:,} passengers, "
        f"{summary['pool_size']:,} {lines}\n",
        soft_wrap=True,
    )
    console.print(_station_table(summary))
    section(
        "Busiest section",
        [
            f"{busiest['from']} to {busiest['to']}: {busiest['passengers']:,} passengers",
            f"{summary['trains_needed']:,} trains needed, with {parameters['seats']:,} seats "
            f"filled to at most {parameters['max_occupancy']:.0%}",
        ],
    )
    section("Plans to compare with", map(_plan_line, summary["plans"].items()))
    section("Read and assumed", summary["notes"])
    section("Defaults filled in", (f"{k} = {value:g}" for k, value in summary["defaults"].items()))
    section("No plan is feasible", summary["obstacles"])


def _station_table(summary: dict[str, Any]) -> Any:
    from rich.table import Column, Table

    figures = ("Dwell, min", "To next, min", "Passengers to next")
    table = Table(
        Column("Station", overflow="fold"),
        "Terminal",
        *(Column(heading, justify="right") for heading in figures),
        box=None,
    )
    sections = zip(summary["run_min"], summary["section_loads"], strict=True)
    onward = [*((f"{minutes:.1f}", f"{load:,}") for minutes, load in sections), ("", "")]
    for name, dwell, cells in zip(summary["stations"], summary["dwell_min"], onward, strict=True):
        table.add_row(name, "yes" if name in summary["terminals"] else "", f"{dwell:.1f}", *cells)
    return table


def _plan_line(entry: tuple[str, dict[str, Any]]) -> str:
    name, plan = entry
    broken = "".join(f"\n    {violation}" for violation in plan["violations"])
    return f"{name}: {plan['trains']:,} trains on {plan['lines']:,} lines{broken}"
