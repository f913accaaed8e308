"""A case as the arrays that the compiled loops read."""

import numpy as np

from pymoo_lineplan.annealing.kernel.state import Problem
from pymoo_lineplan.annealing.sums import LINES_AT_ONCE, Sums
from pymoo_lineplan.annealing.tree import Tree
from pymoo_lineplan.model.arrays import Floats, Integers
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import Stops, run_by
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.model.trains import whole_places

SIMILAR_LINES = 64


def problem_of(period: Period, tree: Tree, sums: Sums) -> Problem:
    count, limits, types = len(period.network), limits_of(period), period.train_types.values()
    rules = list(period.allowed.rules_of.values())
    demand = np.ascontiguousarray(period.demand[np.ix_(tree.position, tree.position)], dtype=float)
    keys = np.random.default_rng(0).integers(2**55, size=count + len(period.train_types))
    key, type_key = keys[:count], keys[count:]

    table = LineTable(period, period.allowed.listed)
    listed_key = table.stops[:, tree.position] @ key + type_key[table.types]
    table = LineTable(period, [period.allowed.listed[k] for k in listed_key.argsort()])
    spans, kind_between = _spans(period, tree)
    ranges = [*map(limits.range_of, table.lines), *[limits.usual_range] * len(spans)]
    trains = np.arange(max(limits.usual_range.most, 1) + 1)
    places = [whole_places(trains, *train.capacity.as_integer_ratio()) for train in types]
    return Problem(
        demand=demand,
        next_station=tree.next_station,
        sections_between=tree.sections_between,
        turning_point=tree.turning_point,
        wanted=np.array(
            [np.flatnonzero(row)[[0, -1]] + (0, 1) if row.any() else (0, 0) for row in demand]
        ),
        branch_end=tree.branch_end,
        key=key,
        terminals=tree.number[list(period.network.terminals)],
        capacity=np.array([float(train.capacity) for train in types]),
        type_key=type_key,
        no_stop=np.array([np.isin(tree.position, [*each.no_stop]) for each in rules], np.uint8),
        no_skip=np.array([np.isin(tree.position, [*each.no_skip]) for each in rules], np.uint8),
        places=np.array(places, dtype=float),
        at_least=limits.frequencies.at_least(trains),
        at_most=limits.frequencies.at_most(trains),
        use=np.vstack([sums.of_listed(table.lines), sums.of_unlisted(spans)]),
        stop_use=_stop_use(period, tree, sums),
        least_trains=np.array([each.least for each in ranges]),
        most_trains=np.array([each.most for each in ranges]),
        kind_between=kind_between,
        lower=sums.lower,
        upper=sums.upper,
        listed_key=np.sort(listed_key),
        listed_type=table.types,
        listed_stops=np.ascontiguousarray(table.stops[:, tree.position], dtype=np.uint8),
        similar=_similar(table),
        directions=period.network.directions,
        step=limits.frequencies.step,
        max_lines=limits.effective_max_lines,
        min_stops=rules[0].min_stops,
        max_stops=0 if period.allowed.are_all_listed else rules[0].max_stops,
        max_skipped=rules[0].max_skipped,
    )


def _spans(period: Period, tree: Tree) -> tuple[list[Stops], Integers]:
    """A line without a stop for each type and route; and by the type and the ends, its kind."""
    network, allowed, lines = period.network, period.allowed, list[Stops]()
    kinds = np.full((len(allowed.trains), len(network), len(network)), -1)
    for route, names in () if allowed.are_all_listed else allowed.routes.items():
        one, other = tree.number[[route[0], route[-1]]]
        for name in names:
            train = allowed.trains.index(name)
            kinds[train, one, other] = kinds[train, other, one] = len(allowed.listed) + len(lines)
            lines.append(run_by(network.oriented((route[0], route[-1])), name))
    return lines, kinds


def _stop_use(period: Period, tree: Tree, sums: Sums) -> Floats:
    """By type and station: what a line between two of its neighbours uses more if it stops."""
    use = np.zeros((len(period.train_types), len(period.network), len(sums.lower)))
    for train, name in enumerate(period.train_types):
        stopping = [
            period.network.oriented((around[0], station, around[1]))
            for station, around in enumerate(map(list, period.network.neighbours))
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
