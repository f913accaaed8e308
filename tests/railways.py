"""Tiny railways as plain data, scored by enumeration in exact fractions.

Nothing here reads a `Case`: `as_case` and `write` only hand the same data to the package.
"""

import json
import math
import os
from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from pymoo_lineplan import Case, Line
from pymoo_lineplan.model.measures import MEASURES, WORSE_OFF
from tests.oracles import exact

ROUNDS = int(os.environ.get("LINEPLAN_ROUNDS", 1))
KINDS_OF_LIMIT = (
    "section_min_trains",
    "section_max_trains",
    "station_min_trains",
    "station_max_turns",
    "line_min_frequency",
    "line_max_frequency",
    "frequency_step",
    "fleet",
)


# The measures that need no baseline.
PLAIN_MEASURES = tuple(name for name in MEASURES if name != WORSE_OFF)


@dataclass
class Railway:
    """`sections` maps two stations to minutes.

    `limits` and `station_times` have, under each key, a value or `None` for each place.
    """

    sections: dict
    dwell: list
    demand: np.ndarray
    trains: dict
    pool: list
    parameters: dict
    both: bool = True
    limits: dict = field(default_factory=dict)
    no_interchange: tuple = ()
    station_times: dict = field(default_factory=dict)

    @property
    def interchanges(self):
        return [k for k in range(len(self.dwell)) if k not in self.no_interchange]

    def as_case(self, **more):
        given = self.parameters | self.limits | self.station_times
        return Case.from_arrays(
            self.demand,
            sections=list(self.sections),
            run_min=list(self.sections.values()),
            dwell_min=self.dwell,
            direction="both" if self.both else "forward",
            interchanges=self.interchanges,
            **{"pool": self.pool, "trains": self.trains} | given | more,
        )

    def write(self, folder):
        def table(name, kind, header, rows):
            own = {k.partition("_")[2]: v for k, v in self.limits.items() if k.startswith(kind)}
            rows = [[*row, *(v[k] for v in own.values())] for k, row in enumerate(rows)]
            cells = (["" if cell is None else str(cell) for cell in row] for row in rows)
            text = "".join(",".join(row) + "\n" for row in ([*header, *own], *cells))
            (folder / f"{name}.csv").write_text(text)

        def toml(name, values):
            return f"[{name}]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in values.items())

        names = [str(station + 1) for station in range(len(self.dwell))]
        sections = [(names[a], names[b], minutes) for (a, b), minutes in self.sections.items()]
        lines = [(" > ".join(names[stop] for stop in line), line.train) for line in self.pool]
        trips = [(names[a], names[b], n) for (a, b), n in np.ndenumerate(self.demand)]
        marks = ["no" * (k in self.no_interchange) for k in range(len(names))]
        stations = zip(names, self.dwell, marks, strict=True)
        table("stations", "station", ["station", "dwell_min", "interchange"], stations)
        table("sections", "section", ["from", "to", "run_min"], sections)
        table("pool", "line", ["stops", "train"], lines)
        table("demand", "none", ["origin", "destination", "passengers"], trips)
        (folder / "case.toml").write_text(
            "".join(f'{name} = "{name}.csv"\n' for name in ("stations", "sections", "pool"))
            + toml(
                "demand", {"file": "demand.csv"} | ({} if self.both else {"direction": "forward"})
            )
            + toml("parameters", self.parameters)
            + "".join(toml(f"trains.{name}", train) for name, train in self.trains.items())
        )
        return folder

    def way(self, start, end, passed=()):
        """The minutes and the sections of the quickest way, by trying every way."""
        if start == end:
            return 0, ()
        options = [(math.inf, ())]
        for section, minutes in self.sections.items():
            if start in section and (onward := sum(section) - start) not in passed:
                rest, sections = self.way(onward, end, (*passed, start))
                options.append((minutes + rest, (section, *sections)))
        return min(options)

    def leg(self, start, end):
        direct = [(minutes, (s,)) for s, minutes in self.sections.items() if {*s} == {start, end}]
        return direct[0] if direct else self.way(start, end)

    def of_train(self, line, key):
        return exact(({"run_factor": 1} | self.parameters | self.trains[line.train])[key])

    def cars(self, train):
        return self.trains[train].get("cars", 1)

    def start_stop(self, line):
        return self.of_train(line, "acceleration_min") + self.of_train(line, "deceleration_min")

    def leg_minutes(self, line, start, end):
        return self.leg(start, end)[0] * self.of_train(line, "run_factor") + self.start_stop(line)

    def journey(self, line, stops):
        legs = sum(self.leg_minutes(line, *leg) for leg in pairwise(stops))
        return legs + sum(exact(self.dwell[stop]) for stop in stops[1:-1])

    def runs(self, plan):
        """Each line with its stops, once for each direction that is planned."""
        return [(line, line[::way]) for line in plan for way in ((1, -1) if self.both else (1,))]

    def time_at(self, station, key):
        if key in self.station_times:
            own = self.station_times[key][station]
            return exact({"turn_min": 0, "change_min": 10}[key] if own is None else own)
        return exact(self.parameters.get(key, 0))

    def changing(self, stations):
        """The weighted minutes of these changes, none of which beats staying on board."""
        given = self.parameters
        start_stop = exact(given["acceleration_min"]) + exact(given["deceleration_min"])
        return sum(
            max(
                self.time_at(k, "change_min"),
                exact(given["in_vehicle_weight"]) * (exact(self.dwell[k]) + start_stop),
            )
            for k in stations
        )

    def fleet(self, plan):
        needs = dict.fromkeys(self.trains, 0)
        for line, trains in plan.items():
            turns = self.time_at(line[0], "turn_min") + self.time_at(line[-1], "turn_min")
            round_trip = 2 * self.journey(line, line) + turns
            need = trains * round_trip / (60 * exact(self.parameters["period_hours"]))
            is_own = self.parameters.get("roster") == "by_line"
            needs[line.train] += math.ceil(need) if is_own else need
        return {name: math.ceil(need) for name, need in needs.items()}

    def counts(self, plan):
        """For each kind of limit on a place, what the plan has at each."""

        def trains(holds, places):
            return [sum(n for line, n in plan.items() if holds(line, k)) for k in places]

        def covers(line, section):
            return any(section in self.leg(*leg)[1] for leg in pairwise(line))

        over, stations = trains(covers, self.sections), range(len(self.dwell))
        own = [plan.get(line, 0) for line in self.pool]
        stopping = trains(lambda line, station: station in line, stations)
        turning = trains(lambda line, station: station in (line[0], line[-1]), stations)
        return dict(zip(KINDS_OF_LIMIT, (over, over, stopping, turning, own, own), strict=False))

    def is_within_limits(self, plan):
        given, counts, fleet = self.parameters, self.counts(plan), self.fleet(plan)
        return (
            all(
                bound is None or (count >= bound if "_min_" in kind else count <= bound)
                for kind, bounds in self.limits.items()
                for count, bound in zip(counts[kind], bounds, strict=True)
            )
            and all(fleet[name] <= t.get("fleet", math.inf) for name, t in self.trains.items())
            and all(n % given.get("frequency_step", 1) == 0 for n in plan.values())
            and all(n <= given["max_frequency"] for n in plan.values())
            and sum(plan.values()) <= given["max_trains"]
            and len(plan) <= given["max_lines"]
        )

    def rides(self, plan, origin, destination):
        """The line, the legs and the weighted minutes on board of each way to ride the pair."""
        for line, stops in self.runs(plan):
            if origin in stops and destination in stops[stops.index(origin) :]:
                part = stops[stops.index(origin) : stops.index(destination) + 1]
                minutes = self.journey(line, part) - self.start_stop(line)
                legs = [(line, *leg) for leg in pairwise(part)]
                yield line, legs, exact(self.parameters["in_vehicle_weight"]) * minutes

    def wait(self, trains):
        given = self.parameters
        if given.get("waiting") == "strategies":
            return 2 * min(
                exact(given["period_hours"]) * 30 / trains, given["low_frequency_wait_min"]
            )
        if trains < given["critical_frequency"]:
            return 2 * exact(given["low_frequency_wait_min"])
        return 2 * exact(given["period_hours"]) * 60 / (2 * trains)

    def ride_cost(self, plan, origin, destination):
        rides = list(self.rides(plan, origin, destination)) if origin != destination else []
        trains = sum(plan[line] for line, _, _ in rides)
        return min(minutes for _, _, minutes in rides) + self.wait(trains) if rides else math.inf

    def all_chains(self, plan):
        """For each trip, every chain as (its cost, its changes, their stations), the best first."""
        cost = {pair: self.ride_cost(plan, *pair) for pair, _ in np.ndenumerate(self.demand)}
        most = self.parameters.get("max_changes", 0)
        vias = [via for n in range(most + 1) for via in product(self.interchanges, repeat=n)]

        def listed(origin, destination):
            for via in vias:
                total = sum(cost[ride] for ride in pairwise((origin, *via, destination)))
                if total < math.inf:
                    yield total + self.changing(via), len(via), via

        return {pair: sorted(listed(*pair)) for pair, n in np.ndenumerate(self.demand) if n}

    def riders_and_changes(self, plan):
        """Passengers by ride and by station of change; `None` if some trip has no chain."""
        riders, changes = Counter(), Counter()
        for (origin, destination), chains in self.all_chains(plan).items():
            if not chains:
                return None
            via, passengers = chains[0][2], int(self.demand[origin, destination])
            for ride in pairwise((origin, *via, destination)):
                riders[ride] += passengers
            for station in via:
                changes[station] += passengers
        return riders, changes

    def measures(self, plan, alpha=None):
        """Those of the assignment that the rule picks, or `None` if there is none."""
        if (routed := self.riders_and_changes(plan)) is None:
            return None
        pairs, changes = routed[0], routed[1].total()
        choices = {pair: list(self.rides(plan, *pair)) for pair in pairs}
        travel = sum(n * self.wait(sum(plan[r[0]] for r in choices[p])) for p, n in pairs.items())
        travel += self.changing(routed[1].elements())
        empty = sum(
            plan[line] * self.of_train(line, "seats") * self.leg_minutes(line, *leg)
            for line, stops in self.runs(plan)
            for leg in pairwise(stops)
        )
        for group in _sharing_legs(choices):
            passengers = [choices[pair] for pair in group for _ in range(pairs[pair])]
            if (best := self._best_seating(plan, passengers, alpha)) is None:
                return None
            empty, travel = empty + best[0], travel + best[1]
        hours = {line: plan[line] * self.journey(line, line) * (1 + self.both) for line in plan}
        return {
            "empty_seat_hours": float(empty / 60),
            "travel_time_hours": float(travel / 60),
            "train_hours": float(sum(hours.values()) / 60),
            "cost": float(sum(self.of_train(s, "cost_per_hour") * hours[s] for s in plan) / 60),
            "lines": len(plan),
            "changes": changes,
            "trains_in_service": sum(self.fleet(plan).values()),
            "cars_in_service": sum(n * self.cars(name) for name, n in self.fleet(plan).items()),
            "car_hours": float(sum(self.cars(s.train) * hours[s] for s in plan) / 60),
            "part_time_lines": 0,
            "mean_trip_min": float(travel / int(self.demand.sum())),
            "route_min": float(sum(hours.values()) / (1 + self.both)),
        }

    def _best_seating(self, plan, passengers, alpha):
        """What these passengers add to empty seat-minutes and to minutes of travel."""
        room = {
            line: math.floor(
                n * self.of_train(line, "seats") * self.of_train(line, "max_occupancy")
            )
            for line, n in plan.items()
        }
        legs = list({leg for rides in passengers for ride in rides for leg in ride[1]})
        states = {(0,) * len(legs): Fraction()}  # The least time on board for each set of loads.
        for rides in passengers:
            options, following = [([leg in ride[1] for leg in legs], ride[2]) for ride in rides], {}
            for (loads, minutes), (taken, more) in product(states.items(), options):
                after = tuple(map(sum, zip(loads, taken, strict=True)))
                if all(load <= room[leg[0]] for load, leg in zip(after, legs, strict=True)):
                    following[after] = min(minutes + more, following.get(after, math.inf))
            states = following

        def order(point):
            weight = exact(alpha or 0)
            return weight * point[0] + (1 - weight) * point[1], sum(point), point[0]

        lengths = [self.leg_minutes(*leg) for leg in legs]
        points = ((-np.dot(loads, lengths), minutes) for loads, minutes in states.items())
        return min(points, key=order, default=None)

    def plans(self):
        values = range(self.parameters["max_frequency"] + 1)
        for frequencies in product(values, repeat=len(self.pool)):
            yield {line: n for line, n in zip(self.pool, frequencies, strict=True) if n}

    def feasible_plans(self, alpha=None):
        scored = ((p, self.measures(p, alpha)) for p in self.plans() if self.is_within_limits(p))
        return [(plan, measures) for plan, measures in scored if measures]


def _sharing_legs(choices):
    """The pairs in groups that compete for no seat, which keeps the enumeration small."""
    groups = []
    for pair, rides in choices.items():
        pairs, legs = [pair], {leg for ride in rides for leg in ride[1]}
        for other in [group for group in groups if group[1] & legs]:
            groups.remove(other)
            pairs, legs = pairs + other[0], legs | other[1]
        groups.append((pairs, legs))
    return [pairs for pairs, _ in groups]


def random_railway(seed, kinds=(), stations=4, lines=4, most_demand=2, seats=(3, 5)):
    """A corridor with two types and unequal directions, whose table lists it in any order.

    Each of `kinds` is a limit that some plan with seats for all keeps, and that is tight for it.
    """
    rng = np.random.default_rng(seed)
    both = seed % 4 != 3
    order = (rng.permutation(stations) if both else np.arange(stations)).tolist()
    order = order[:: 1 if order[0] < order[-1] else -1]
    ends = [pair[:: rng.choice([1, -1])] for pair in pairwise(order)]
    demand = rng.integers(0, most_demand + 1, (stations, stations))
    demand[order[0], order[-1]] += 1
    demand = demand - np.diag(np.diag(demand)) if both else np.triu(demand, 1)
    pool = {Line(order, "short"): None, Line(order, "long"): None}
    while len(pool) < lines:
        if len(stops := [stop for stop in order if rng.random() < 0.65]) > 1:
            pool[Line(stops, str(rng.choice(["short", "long"])))] = None

    def one_of(*values):
        return values[rng.integers(len(values))]

    railway = Railway(
        {ends[k]: int(rng.integers(3, 20)) for k in rng.permutation(stations - 1)},
        [one_of(0, 0.5, 1, 2, 4) for _ in range(stations)],
        demand,
        {
            "short": {"cost_per_hour": 30, "run_factor": one_of(1, 1, 0.9)},
            "long": {
                "seats": seats[1],
                "max_occupancy": one_of(0.7, 1, 1.2),
                "acceleration_min": one_of(0.5, 1, 3),
                "run_factor": one_of(1, 1.05, 1.25),
                "cost_per_hour": 47.5,
            },
        },
        list(pool),
        {
            "seats": seats[0],
            "max_occupancy": 0.85,
            "acceleration_min": one_of(1, 0),
            "deceleration_min": one_of(1.5, 0),
            "in_vehicle_weight": one_of(1, 1, 1.5),
            "period_hours": 2,
            "critical_frequency": 3,
            "low_frequency_wait_min": one_of(10, 40),
            "turn_min": one_of(0, 7.5),
            "max_frequency": 4 if "frequency_step" in kinds else 3,
            "max_trains": 8,
            "max_lines": 3,
        },
        both,
    )
    if kinds:
        _tighten(railway, kinds, rng)
    return railway


def random_network(seed, kinds=(), max_changes=2):
    """A loop of four stations with a branch, and two types. Small whole times make ties common."""
    rng = np.random.default_rng(seed)
    railway, (*ring, end) = random_railway(4 * seed, seats=(2, 4)), rng.permutation(5).tolist()
    sections = [*pairwise([*ring, ring[0]]), (ring[0], end)]
    is_plain = seed % 2 == 0
    times = rng.choice([4, 4, 8, 13] if is_plain else range(3, 30), len(sections)).tolist()
    railway.sections = dict(zip(sections, times, strict=True))
    railway.dwell = [0] * 5 if is_plain else rng.choice([0, 0.5, 2, 4], 5).tolist()
    railway.demand = np.zeros((5, 5), dtype=int)
    for trip in [(end, ring[2]), (ring[2], end), *(rng.permutation(5)[:2] for _ in range(5))]:
        railway.demand[*trip] += 1
    railway.no_interchange = (ring[rng.integers(1, 4)],) * int(rng.random() < 0.4)
    railway.parameters |= {"max_changes": max_changes, "max_frequency": 2}
    railway.parameters["change_min"] = int(rng.choice([0, 2] if is_plain else [0, 2, 10]))
    if is_plain:
        railway.parameters |= {"low_frequency_wait_min": 0, "acceleration_min": 0}
        railway.trains["short"]["run_factor"] = railway.trains["long"]["run_factor"] = 1

    def is_clear(start, stop, passed):
        """Whether the leg surely runs over just these sections."""
        around = sum(times[:4]) - 2 * sum(railway.sections[s] for s in passed if end not in s)
        return len(passed) == 1 or (railway.leg(start, stop)[1] == tuple(passed) and around > 0)

    pool = {}
    while len(pool) < 5:
        turned = ring[:: rng.choice([1, -1])]
        route = np.roll(
            turned, -(turned.index(ring[0]) if rng.random() < 0.5 else rng.integers(4))
        ).tolist()
        route = ([end] * (route[0] == ring[0]) + route)[: rng.integers(2, 6) if pool else 5]
        passed = [next(s for s in sections if {*s} == {*two}) for two in pairwise(route)]
        places = [k for k in range(len(route)) if k in (0, len(passed)) or rng.random() < 0.7]
        stops = [route[k] for k in (places if pool else range(len(route)))]
        is_lawful = all(is_clear(route[a], route[b], passed[a:b]) for a, b in pairwise(places))
        if is_lawful and (pool or len(stops) == 5):
            train = str(rng.choice(["short", "long"])) if pool else "long"
            pool[Line(stops[:: 1 if stops[0] < stops[-1] else -1], train)] = None
    railway.pool = list(pool)
    if kinds:
        _tighten(railway, kinds, rng)
    return railway


def _tighten(railway, kinds, rng):
    if "frequency_step" in kinds:
        railway.parameters["frequency_step"] = 2
    plans = [plan for plan in railway.plans() if railway.is_within_limits(plan)]
    kept = next(plans[k] for k in rng.permutation(len(plans)) if railway.measures(plans[k]))
    for kind, counts in railway.counts(kept).items():
        if kind in kinds:
            place = rng.integers(len(counts))
            railway.limits[kind] = [n if k == place else None for k, n in enumerate(counts)]
    for name, trains in railway.fleet(kept).items() if "fleet" in kinds else ():
        railway.trains[name]["fleet"] = trains
