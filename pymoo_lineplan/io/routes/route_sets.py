"""A plan as a set of routes: one to a row, as `1-2-3-6`.

A title and the number of routes may stand above them, and a file may hold several such sets.

Wherever a plan file is read, a case whose stations are numbers also takes such a set. Of several in
one file, `--plan N` picks one. A set that has a node 0 is read as counted from 0, with a warning.
"""

import re
from dataclasses import dataclass, field

from pymoo_lineplan.errors import InputError, located
from pymoo_lineplan.io.stop_lists import StopsReader
from pymoo_lineplan.io.tables.sheet import Sheet
from pymoo_lineplan.io.wording import counted, quoted
from pymoo_lineplan.model.lines import Plan, Stops, period_of, train_of
from pymoo_lineplan.model.network import RailNetwork

_BETWEEN = r"(?:\s*[-‐–—−]\s*|\s+)"
_ROUTE = re.compile(rf"\d{{1,9}}(?:{_BETWEEN}\d{{1,9}})+", re.ASCII)
# It begins as a route does, or has two numbers and no word, and so is no title.
_BROKEN_ROUTE = re.compile(r"\d+\s*[-‐–—−,;]|(?!.*[^\W\d]{3}).*\d\D+\d")


@dataclass
class _RouteSet:
    """Rows are those of the sheet."""

    count_row: int | None = None
    nodes: dict[int, list[int]] = field(default_factory=dict)


def route_set_text(network: RailNetwork, plan: Plan) -> str:
    """A line stands once for each of its trains."""
    if not _has_numbers(network) or any(train_of(line) or period_of(line) for line in plan):
        raise InputError(
            "A set of routes names its stations by numbers, and knows no types of train and no "
            "periods. For this case, write the plan with --csv."
        )
    return "".join(
        ("-".join(network.stations[stop] for stop in line) + "\n") * trains
        for line, trains in plan.items()
    )


def routes_in(sheet: Sheet, network: RailNetwork, number: int | None) -> list[Stops]:
    """Those of the set with that number; none if the sheet is no set of routes."""
    texts = [",".join(filter(None, sheet.texts(row))).strip() for row in range(len(sheet.rows))]
    has_header = any(re.search(r"(?i)(^|,)(stops|stop_pattern|pattern)(,|$)", k) for k in texts)
    if has_header or not (_has_numbers(network) and any(map(_ROUTE.fullmatch, texts))):
        return []
    sets = _sets(sheet, texts)
    if (number or 1) not in range(1, len(sets) + 1) or (number is None and sets[1:]):
        how = sheet.advice("plan = N") if sheet.section else "Choose one with --plan N."
        raise InputError(
            f"{sheet.name} holds {counted(len(sets), 'set')} of routes, counted from 1. {how}"
        )
    chosen = sets[(number or 1) - 1]
    if (row := chosen.count_row) is not None and int(texts[row]) != len(chosen.nodes):
        raise InputError(
            f"{sheet.place(row)} says {texts[row]} routes, but {len(chosen.nodes)} follow. "
            "Correct the number, or the routes."
        )
    is_from_0 = "0" not in network.stations and any(0 in each for each in chosen.nodes.values())
    if is_from_0:
        sheet.warn("a route has a node 0, so all nodes are taken to be counted from 0.")
    read, routes = StopsReader(network), []
    for row, nodes in chosen.nodes.items():
        with located(sheet.place(row)):
            routes.append(read(" > ".join(str(node + is_from_0) for node in nodes)))
    return routes


def _has_numbers(network: RailNetwork) -> bool:
    return all(map(str.isdecimal, network.stations))


def _sets(sheet: Sheet, texts: list[str]) -> list[_RouteSet]:
    """A title or a count begins a new one."""
    sets = [_RouteSet()]
    for row, text in enumerate(texts):
        if _ROUTE.fullmatch(text):
            sets[-1].nodes[row] = list(map(int, re.findall(r"\d+", text)))
            continue
        if _BROKEN_ROUTE.match(text):
            raise InputError(
                f"{sheet.place(row)}: {quoted(text)} is no route. Write its nodes as 1-2-3-6."
            )
        is_count = text.isascii() and text.isdecimal() and len(text) < 10
        if sets[-1].nodes and text and not text.startswith("#"):
            sets.append(_RouteSet())
        if is_count:
            sets[-1].count_row = row
    if (last := sets[-1].count_row) is not None and not sets[-1].nodes:
        raise InputError(
            f"{sheet.place(last)}: a route has two nodes or more. Add one, or remove it."
        )
    return [each for each in sets if each.nodes]
