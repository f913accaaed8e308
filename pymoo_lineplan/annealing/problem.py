"""A case as the arrays that the compiled loops read."""

from itertools import combinations, product

import numpy as np

from pymoo_lineplan.annealing.kernel.state import Problem
from pymoo_lineplan.annealing.sums import LINES_AT_ONCE, Sums
from pymoo_lineplan.annealing.tree import Tree
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by

SIMILAR_LINES = 64


def problem_of(case: Case, tree: Tree, sums: Sums) -> Problem:
    count, limits, rules = len(case.network), case.limits, case.rules
    demand = np.ascontiguousarray(case.demand[np.ix_(tree.position, tree.position)], dtype=float)
    keys = np.random.default_rng(0).integers(2**55, size=count + len(case.train_types))
    key, type_key = keys[:count], keys[count:]

    table = LineTable(case, case.lines)
    listed_key = table.stops[:, tree.position] @ key + type_key[table.types]
    table = LineTable(case, [case.lines[k] for k in listed_key.argsort()])
    spans, kind_between = _spans(case, tree)
    ranges = [*map(limits.range_of, table.lines), *[limits.usual_range] * len(spans)]
    min_stops, max_stops = rules.stop_counts(count)
    return Problem(
        demand=demand,
        next_station=tree.next_station,
        sections_between=tree.sections_between,
        turning_point=tree.turning_point,
        wanted=np.array(
            [np.flatnonzero(row)[[0, -1]] + (0, 1) if row.any() else (0, 0) for row in demand]
        ),
        branch_end=tree.branch_end,
        is_always_stop=np.isin(tree.position, rules.always_stop).astype(np.uint8),
        key=key,
        terminals=tree.number[list(case.network.terminals)],
        capacity=np.array([float(train.capacity) for train in case.train_types.values()]),
        type_key=type_key,
        use=np.vstack([sums.of_listed(table.lines), sums.of_unlisted(spans)]),
        stop_use=_stop_use(case, tree, sums),
        least_trains=np.array([each.least for each in ranges]),
        most_trains=np.array([each.most for each in ranges]),
        kind_between=kind_between,
        lower=sums.lower,
        upper=sums.upper,
        listed_key=np.sort(listed_key),
        listed_type=table.types,
        listed_stops=np.ascontiguousarray(table.stops[:, tree.position], dtype=np.uint8),
        similar=_similar(table),
        directions=case.network.directions,
        step=limits.frequency_step,
        max_lines=limits.effective_max_lines,
        min_stops=min_stops,
        max_stops=0 if case.lists_every_line else max_stops,
        max_skipped=count if rules.max_skipped is None else int(rules.max_skipped),
    )


def _spans(case: Case, tree: Tree) -> tuple[list[Stops], Integers]:
    """A line without a stop for each type and two terminals; and by those three, its kind."""
    network, lines = case.network, list[Stops]()
    kinds = np.full((len(case.train_types), len(network), len(network)), -1)
    pairs = [] if case.lists_every_line else combinations(network.terminals, 2)
    for (train, name), ends in product(enumerate(case.train_types), pairs):
        one, other = tree.number[list(ends)]
        kinds[train, one, other] = kinds[train, other, one] = len(case.lines) + len(lines)
        lines.append(run_by(network.oriented(ends), name))
    return lines, kinds


def _stop_use(case: Case, tree: Tree, sums: Sums) -> Floats:
    """By type and station: what a line between two of its neighbours uses more if it stops."""
    use = np.zeros((len(case.train_types), len(case.network), len(sums.lower)))
    for train, name in enumerate(case.train_types):
        stopping = [
            case.network.oriented((around[0], station, around[1]))
            for station, around in enumerate(map(list, case.network.neighbours))
            if len(around) > 1
        ]
        with_stop = sums.of_unlisted([run_by(stops, name) for stops in stopping])
        without = sums.of_unlisted([run_by(stops[::2], name) for stops in stopping])
        use[train, tree.number[[stops[1] for stops in stopping]]] = with_stop - without
    return use


def _similar(table: LineTable) -> Integers:
    """For each line, those that differ by the fewest stops. Another type counts as 1¼ stops."""
    stops = table.stops.astype(np.float32)
    similar = np.zeros((len(stops), min(len(stops), SIMILAR_LINES)), dtype=np.int64)
    for start in range(0, len(stops), LINES_AT_ONCE):
        rows = slice(start, start + LINES_AT_ONCE)
        apart = 4 * (stops[rows] @ (1 - stops).T + (1 - stops[rows]) @ stops.T)
        apart += 5 * (table.types[rows, None] != table.types)
        similar[rows] = apart.astype(np.int16).argsort(axis=1, kind="stable")[:, :SIMILAR_LINES]
    return similar
