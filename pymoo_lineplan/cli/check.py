"""`lineplan check`: show what was read, and everything that was assumed."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import starmap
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
    types = summary["trains"]
    lines = "lines to choose from" if summary["has_pool"] else "lines that the rules allow"
    ways = "both directions" if summary["both_directions"] else "one direction"
    print(summary["name"])
    print(
        f"{len(summary['stations'])} stations, {summary['passengers']:,} passengers in {ways}, "
        f"{'' if summary['pool_size_is_exact'] else 'over '}{summary['pool_size']:,} {lines}\n"
    )
    print_table(("Station", "Terminal", "Dwell, min"), _station_rows(summary), text=(0, 1))
    print()
    header = ("From", "To", "Minutes", "Passengers", "Passengers back")
    has_way_back = any(section["backward"] for section in summary["sections"])
    columns = len(header) - (not has_way_back)
    print_table(header[:columns], (row[:columns] for row in _section_rows(summary)), text=(0, 1))
    if not summary["is_corridor"]:
        print(
            "These are the passengers if all go the quickest way. A plan may lead them otherwise."
        )
    if summary["periods"]:
        _show_periods(summary["periods"])
    else:
        _show_busiest_section(summary)
    _section("Types of train", (_train_line(name, train) for name, train in types.items() if name))
    _section("Limits", summary["limits"])
    _section("Operating rules", summary["operating_rules"])
    _section("Plans to compare with", _plan_lines(summary))
    warnings = summary["warnings"]
    _section("Read and assumed", (note for note in summary["notes"] if note not in warnings))
    _section("Defaults filled in", starmap(_setting, summary["defaults"].items()))
    _section("Warnings", warnings)
    _section("No plan is feasible", (text.replace("\n", "\n  ") for text in summary["obstacles"]))


def _show_busiest_section(summary: dict[str, Any]) -> None:
    busiest, types = summary["busiest_section"], summary["trains"]
    lines = [f"{busiest['from']} to {busiest['to']}: {busiest['passengers']:,} passengers"]
    if counts := [train for train in types.values() if isinstance(train["seats"], int)]:
        largest = max(counts, key=lambda train: train["seats"] * train["max_occupancy"])
        lines.append(
            f"{summary['trains_needed']:,} trains needed, with {largest['seats']:,} seats "
            f"filled to at most {largest['max_occupancy']:.0%}"
        )
    _section("Busiest section", lines)


def _show_periods(periods: list[dict[str, Any]]) -> None:
    def row(period: dict[str, Any]) -> list[str]:
        busiest = period["busiest_section"]
        return [
            period["name"],
            period["start"] or "",
            *(f"{period[key]:g}" for key in ("hours", "weight")),
            f"{period['passengers']:,}",
            f"{busiest['from']} to {busiest['to']}",
            f"{busiest['passengers']:,}",
            f"{period['trains_needed'] / period['hours']:.1f}",
        ]

    print()
    header = "Period", "Start", "Hours", "Weight", "Passengers", "Busiest section", "Its load"
    print_table((*header, "Trains/h needed"), map(row, periods), text=(0, 1, 5))
    own = ((each["name"], starmap(_setting, each["parameters"].items())) for each in periods)
    lines = (f"{name}: {', '.join(settings)}" for name, settings in own)
    _section("Parameters that differ by period", lines if periods[0]["parameters"] else ())


def _section(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        print(f"\n{title}", *lines, sep="\n  ")


def _station_rows(summary: dict[str, Any]) -> Iterator[Sequence[str]]:
    for name, dwell in zip(summary["stations"], summary["dwell_min"], strict=True):
        yield name, "yes" if name in summary["terminals"] else "", f"{dwell:.1f}"


def _section_rows(summary: dict[str, Any]) -> Iterator[Sequence[str]]:
    for section, minutes in zip(summary["sections"], summary["run_min"], strict=True):
        loads = (f"{section[way]:,}" for way in ("forward", "backward"))
        yield section["from"], section["to"], f"{minutes:.1f}", *loads


def _train_line(name: str, train: dict[str, Any]) -> str:
    return f"{name}: " + ", ".join(_setting(k, v) for k, v in train.items() if v is not None)


def _plan_lines(summary: dict[str, Any]) -> Iterator[str]:
    for name, plan in summary["plans"].items():
        not_carried = summary["not_carried"][name]
        faults = [*plan["violations"], *(not_carried or ())]
        verdict = "not feasible" if faults else "feasible"
        if not faults and not_carried is None:
            verdict = "within the limits. To see whether it carries everyone, use lineplan evaluate"
        size = f"{counted(plan['trains'], 'train')} on {counted(plan['lines'], 'line')}"
        yield "\n    ".join([f"{name}: {size}, {verdict}", *faults])


def _setting(name: str, value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"{name} = [{', '.join(f'{each:g}' for each in value)}]"
    if value is None:
        return f"no {name}"
    return f'{name} = "{value}"' if isinstance(value, str) else f"{name} = {value:g}"
