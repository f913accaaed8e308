"""A plan as LinTim's Line-Concept.lin, and the costs of its lines as Pool-Cost.giv.

`export` writes every line of the pool with its frequency, which is 0 if it does not run. A comment
gives the period that the frequencies cover. Lines and edges keep their ids; other lines get new
ones. LinTim's lines stop everywhere, so a plan that skips a stop is refused. A file that `export`
did not write is replaced only with `--overwrite`.
"""

from collections import Counter
from itertools import count
from typing import Any, NamedTuple, cast

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Plan, Stops, run_by
from pymoo_lineplan.model.measures import MEASURES


class Concept(NamedTuple):
    """`costs` is empty where the pool gives none."""

    text: str
    notes: list[str]
    costs: str = ""


def line_concept(case: Case, plan: Plan) -> Concept:
    """Every line of the pool that skips no stop is listed, with frequency 0 if it does not run."""
    network, frequencies = case.network, Counter[Stops]()
    for line, trains in plan.items():
        if skipped := [k for k in network.route(line) or () if k not in line]:
            raise InputError(
                f"The line {case.period.describe_line(line)} passes "
                f"{network.stations[skipped[0]]!r} "
                "without stopping, and LinTim's lines stop everywhere. Choose another plan; or run "
                "again with a pool of such lines, or with max_skipped = 0 under [rules]."
            )
        frequencies[tuple(line)] += trains
    stopping = (line for line in (*(case.pool or ()), *plan) if network.route(line) == tuple(line))
    ids, new = _line_ids(case, list(stopping))
    edge_ids = network.section_ids or range(1, len(network.sections) + 1)
    backwards = set(map(tuple, case.written_backwards))
    rows = (
        f"{number}; {position}; {edge_ids[section]}; {frequencies[stops]}\n"
        for stops, number in ids.items()
        for position, section in enumerate(
            network.sections_along(stops[::-1] if stops in backwards else stops), 1
        )
    )
    idle = (
        f"{number}; {position}; {edge}; 0\n"
        for number, edges in case.lintim_idle_lines.items()
        for position, edge in enumerate(edges, 1)
    )
    period = f"# Frequencies are trains in {60 * case.parameters.period_hours:g} minutes.\n"
    notes = {
        "The sections have no ids, so edges are numbered in their order.": not network.section_ids,
        f"New ids were given to {counted(new, 'line')} that had none in the pool.": new,
        "LinTim has one type of train, so the types are added up.": len(case.trains) > 1,
    }
    costs = ""
    if case.line_costs:
        costs = _pool_cost(case, ids)
        is_new = not case.lintim_pool_costs.keys() >= {*ids.values()}
        notes["A line whose length is not known has its minutes in its place."] = is_new
    return Concept(
        "# line-id; edge-order; edge-id; frequency (from lineplan export)\n"
        + "".join((period, *rows, *idle)),
        [note for note, applies in notes.items() if applies],
        costs,
    )


def _pool_cost(case: Case, ids: dict[Stops, int]) -> str:
    """Of several types of train, the first counts."""
    train, known = next(iter(case.train_types)), case.lintim_pool_costs
    table = LineTable(case.period, [run_by(stops, train) for stops in ids])
    costs = cast(Any, MEASURES["cost"].per_train)(table)
    rows = {
        number: (known[number][0] if number in known else 60 * hours, cost)
        for number, hours, cost in zip(ids.values(), table.journey_hours, costs, strict=True)
    } | {number: known[number] for number in case.lintim_idle_lines if number in known}
    return "# line-id; length; cost (from lineplan export)\n" + "".join(
        f"{number}; {length:.12g}; {cost:.12g}\n" for number, (length, cost) in sorted(rows.items())
    )


def _line_ids(case: Case, lines: list[Stops]) -> tuple[dict[Stops, int], int]:
    """A line's name is its id, if that is a whole number. Also returns how many ids are new."""
    numbers = {
        line: int(name)
        for line, name in case.line_names.items()
        if name.isascii() and name.isdigit() and len(name) < 19
    }
    ids: dict[Stops, int] = {}
    taken: set[int] = set()
    for line in filter(numbers.__contains__, lines):
        if tuple(line) not in ids and numbers[line] not in taken:
            ids[tuple(line)] = numbers[line]
            taken.add(numbers[line])
    others = [stops for stops in dict.fromkeys(map(tuple, lines)) if stops not in ids]
    first_free = max((*numbers.values(), *case.lintim_idle_lines), default=0) + 1
    return ids | dict(zip(others, count(first_free))), len(others)
