"""A tiny forked railway, and each operating rule as a plain test of a plan on it.

As in `railways.py`, nothing here reads a `Case`.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from pymoo_lineplan import Line, PatternRules
from pymoo_lineplan.model.measures import MEASURES
from tests.railways import random_railway

#  0 - 1 - 2 - 3
#      |
#      4
SECTIONS = (0, 1), (1, 2), (2, 3), (1, 4)
STATIONS, TERMINALS, TYPES = range(5), (0, 2, 3, 4), ("short", "long")
HOURS, MAX_FREQUENCY, MAX_LINES = 2, 3, 2


class Rule(NamedTuple):
    """Keywords of `Case.from_arrays`, and whether a plan with these measures keeps them."""

    given: dict
    holds: Callable


class Fork:
    """Its pool has every line that a case with no pool may make, so both have the same plans."""

    def __init__(self, max_changes, trips=(2, 1, 1, 1), **changed):
        rng, railway = np.random.default_rng(0), random_railway(0, seats=(2, 3))
        demand = np.zeros((5, 5), dtype=int)
        demand[[0, 3, 4, 1], [2, 1, 1, 2]] = trips
        trains = {name: railway.trains[name] | {"cars": k + 2} for k, name in enumerate(TYPES)}
        parameters = {"max_frequency": MAX_FREQUENCY, "max_lines": MAX_LINES, "turn_min": 7.5}
        parameters |= {"max_changes": max_changes, "change_min": 6, "critical_frequency": 1}
        self.railway = replace(
            railway,
            sections=dict(zip(SECTIONS, rng.integers(5, 20, 4).tolist(), strict=True)),
            dwell=rng.choice([0.5, 1, 2, 4], 5).tolist(),
            demand=demand,
            trains=trains,
            parameters=railway.parameters | parameters | changed,
        )
        self.railway.pool = [Line(stops, name) for stops in self.patterns() for name in TYPES]
        self.plans = [
            dict(zip(lines, trains, strict=True))
            for count in range(1, MAX_LINES + 1)
            for lines in combinations(self.railway.pool, count)
            for trains in product(range(1, MAX_FREQUENCY + 1), repeat=count)
        ]
        scored = ((plan, self.railway.measures(plan)) for plan in self.plans)
        self.seated = [(plan, measures) for plan, measures in scored if measures]

    def as_case(self, has_pool, **given):
        rules = PatternRules(keep_stops=given.pop("keep_stops", None))
        pool = {} if has_pool else {"pool": None}
        terminals = [k for k in TERMINALS if k not in given.get("no_terminal", ())]
        return self.railway.as_case(terminals=terminals, rules=rules, **pool | given)

    def route(self, line):
        stations = [line[0]]
        for section in self.railway.way(line[0], line[-1])[1]:
            stations.append(sum(section) - stations[-1])
        return stations

    def patterns(self):
        for ends in combinations(TERMINALS, 2):
            between = self.route(ends)[1:-1]
            for count in range(1, len(between) + 1):
                yield from ((ends[0], *stops, ends[1]) for stops in combinations(between, count))

    def keeping(self, rule):
        return [(plan, measures) for plan, measures in self.seated if rule.holds(plan, measures)]

    def rules(self, kind):
        """Many of one kind, from those that change nothing to those that leave no plan."""
        if kind in MEASURES:
            return self._caps(kind)
        return self._rates(kind) if kind.endswith("_per_hour") else getattr(self, f"_{kind}")()

    def _caps(self, name):
        values = sorted({round(measures[name], 4) for _, measures in self.seated})
        is_count = all(value % 1 == 0 for value in values)
        for value in values[:: max(len(values) // 15, 1)]:
            cap = value if is_count else value + 0.001
            yield Rule({"limits": {name: cap}}, lambda _, measures, cap=cap: measures[name] <= cap)

    def _rates(self, kind):
        twin = kind.removesuffix("_per_hour")
        twin = twin.replace("trains", "frequency") if twin.startswith("line") else twin
        places = len(self.railway.counts({})[twin])
        for place, rate in product(range(min(places, 5)), (0, 0.25, 0.75, 1, 2.25)):

            def holds(plan, _, place=place, rate=rate):
                count = self.railway.counts(plan)[twin][place]
                return count >= rate * HOURS if "_min_" in kind else count <= rate * HOURS

            yield Rule({kind: _only_at(place, rate, places)}, holds)

    def _frequencies(self):
        for rates in [0.5, 1.5], [1, 1.5], [0.5, 1], [1], [0.5, 1, 1.5, 4]:
            yield _on_plans({"trains_per_hour": rates}, lambda _, n, rates=rates: n / 2 in rates)

    def _junctions(self):
        for move in (0, 1, 2), (4, 1, 2), (0, 1, 4), (3, 2, 1):

            def holds(line, _, move=move):
                route = self.route(line)
                made = zip(route, route[1:], route[2:], strict=False)
                return not {move, move[::-1]}.intersection(made)

            yield _on_plans({"junctions": [move]}, holds)

    def _section_trains(self):
        for (k, section), name in product(enumerate(SECTIONS), TYPES):

            def holds(line, _, section=section, name=name):
                return line.train == name or {*section} not in map(set, pairwise(self.route(line)))

            yield _on_plans({"section_trains": _only_at(k, name, 4)}, holds)

    def _station_trains(self):
        for k, name in product(STATIONS, TYPES):
            given = {"station_trains": _only_at(k, name, 5)}
            yield _on_plans(given, lambda s, _, k=k, name=name: s.train == name or k not in s)

    def _no_terminal(self):
        for k in STATIONS:
            yield _on_plans({"no_terminal": [k]}, lambda line, _, k=k: k not in (line[0], line[-1]))

    def _guarantees(self):
        for ends, trains in product([(0, 3), (4, 2), (3, 4), (2, 1), (0, 2)], (1, 3)):
            times = sorted({self._minutes(line, ends) for line in self.railway.pool} - {math.inf})
            for longest in times[0], times[1], None:

                def holds(plan, _, ends=ends, trains=trains, longest=longest or 1e9):
                    quick = (n for s, n in plan.items() if self._minutes(s, ends) <= longest)
                    return sum(quick) >= trains

                row = {"from": ends[0], "to": ends[1], "max_min": longest and float(longest)}
                row |= {"min_trains": 1} if trains == 1 else {"min_trains_per_hour": 1.5}
                yield Rule({"guarantees": [row]}, holds)

    def _minutes(self, line, ends):
        if not set(ends) <= set(line):
            return math.inf
        first, last = sorted(map(line.index, ends))
        return self.railway.journey(line, line[first : last + 1])

    def _keep_stops(self):
        for (today, _), share in product(self.seated[::67], (0.25, 0.75, 1)):

            def holds(plan, _, today=today, share=share):
                now, then = (self.railway.counts(p)["station_min_trains"] for p in (today, plan))
                return all(b >= share * a for a, b in zip(now, then, strict=True))

            yield Rule({"keep_stops": share, "baseline": today}, holds)

    def _fleet(self):
        for name, most in product(TYPES, range(6)):
            trains = self.railway.trains | {name: self.railway.trains[name] | {"fleet": most}}

            def holds(plan, _, name=name, most=most):
                return self.railway.fleet(plan)[name] <= most

            yield Rule({"trains": trains}, holds)


fork = cache(Fork)


def _on_plans(given, holds_for_line):
    return Rule(given, lambda plan, _: all(holds_for_line(*each) for each in plan.items()))


def _only_at(place, value, places):
    return [value if k == place else None for k in range(places)]
