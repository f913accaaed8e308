"""Railways are invented, trains run on them, and their feeds are read back.

What is read must be right, or carry a doubt at the place where it is wrong.
"""

import cmath
import math
import random
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, count, pairwise, permutations

import pytest

from pymoo_lineplan import evaluate, load_case, load_plan
from pymoo_lineplan.io.new_case import write_feed_case
from tests.railways import ROUNDS

RAILWAYS = 50 * ROUNDS


@dataclass
class Railway:
    """Points are complex numbers, in km. Each section curves through a point off its middle."""

    at: dict = field(default_factory=dict)
    curves: dict = field(default_factory=dict)
    kmh: dict = field(default_factory=dict)
    routes: list = field(default_factory=list)

    def station(self, point):
        name = f"S{len(self.at)}"
        self.at[name] = point
        return name

    def lay(self, stations, kmh, rng):
        for one, other in pairwise(stations):
            middle = self.at[one] + (self.at[other] - self.at[one]) * (
                0.5 + rng.gauss(0, 0.04) * 1j
            )
            for ends in (one, other), (other, one):
                self.curves[ends] = [self.at[ends[0]], middle, self.at[ends[1]]]
                self.kmh[ends] = kmh

    def km(self, section):
        return sum(abs(b - a) for a, b in pairwise(self.curves[section]))

    def is_clear(self):
        """No track comes within 100 m of a station that it does not serve."""
        return all(
            abs(point - a - (b - a) * min(max(((point - a) / (b - a)).real, 0), 1)) > 0.1
            for ends, curve in self.curves.items()
            for a, b in pairwise(curve)
            for station, point in self.at.items()
            if station not in ends
        )


def invent(rng, has_shapes):
    """A main line with branches, and with a loop or a parallel line between two of its stations."""
    railway = Railway()
    spacing, kmh = rng.choice([(1.5, 55), (4, 85), (12, 120)])

    def line(point, heading, stations):
        for _ in range(stations):
            point += cmath.rect(spacing * rng.uniform(0.6, 1.5), heading)
            heading += math.radians(rng.uniform(-15, 15))
            yield railway.station(point)

    main = list(line(0j, rng.uniform(0, math.tau), rng.randint(5, 10)))
    railway.lay(main, kmh, rng)
    railway.routes.append(main)
    side = rng.choice([-1, 1])
    for k in rng.sample(range(1, len(main) - 1), rng.choice([0, 1, 1, 2])):
        junction = railway.at[main[k]]
        onward = cmath.phase(railway.at[main[k + 1]] - junction)
        branch = list(
            line(junction, onward + side * math.radians(rng.uniform(25, 80)), rng.randint(1, 4))
        )
        railway.lay([main[k], *branch], kmh * rng.uniform(0.7, 1), rng)
        railway.routes.append(main[rng.choice([0, 0, k]) : k + 1] + branch)
    if kind := rng.choice([None, "loop", "parallel"]):
        first = rng.randrange(len(main) - 2)
        last = rng.randrange(first + 2, len(main))
        start, end = railway.at[main[first]], railway.at[main[last]]
        offsets = (((railway.at[s] - start) / (end - start)).imag for s in main[first : last + 1])
        bulge = max(-side * offset for offset in offsets)
        bulge += rng.uniform(0.25, 0.6) if kind == "loop" else rng.uniform(0.06, 0.15)
        # Without shapes, a line with no station leaves the same feed as an express would.
        own = rng.randint(0 if has_shapes else 1, 3)
        shares = [(k + 1 + rng.uniform(-0.3, 0.3)) / (own + 1) for k in range(own)]
        between = [railway.station(start + (end - start) * (k - side * bulge * 1j)) for k in shares]
        other = [main[first], *between, main[last]]
        railway.lay(other, kmh * rng.uniform(0.8, 1 if kind == "loop" else 1.8), rng)
        if not own:
            for ends in other, other[::-1]:
                railway.curves[tuple(ends)][1] = start + (end - start) * (0.5 - side * bulge * 1j)
        railway.routes.append(main[:first] + other + main[last + 1 :])
    return railway if railway.is_clear() else invent(rng, has_shapes)


def patterns(railway, rng):
    """Each is a route, the stations on it where trains stop, and how fast they are."""
    for route in railway.routes:
        ends, inner = {route[0], route[-1]}, route[1:-1]
        if len(inner) > 2 and rng.random() < 0.15:
            yield from ((route, ends | set(inner[k::2]), 1) for k in (0, 1))
        elif len(inner) > 2 and rng.random() < 0.2:
            turn = rng.randrange(1, len(inner))
            yield route[: turn + 1], set(route), 1
            yield route, ends | set(route[turn:]), 1
        else:
            yield route, set(route), 1
        for _ in range(rng.choice([0, 1, 1, 2])):
            yield route, ends | {s for s in inner if rng.random() < 0.35}, rng.uniform(1, 1.3)


def journey(railway, route, stops, pace):
    """For each station of the route: its name, the km so far, arrival and departure."""
    km = minute = 0.0
    yield route[0], km, 0, 0
    for section in pairwise(route):
        km += railway.km(section)
        minute += 60 * railway.km(section) / (railway.kmh[section] * pace)
        minute += 0.4 * sum(end in stops for end in section)
        arrival, minute = minute, minute + 0.6 * (section[1] in stops)
        yield section[1], km, round(arrival), round(minute)


class Publisher:
    """Writes trains as trips in a style of its own, and keeps the true count of each leg."""

    def __init__(self, railway, rng, has_shapes):
        self.railway, self.rng, self.has_shapes = railway, rng, has_shapes
        self.has_km, self.lists_passes, self.cuts = (rng.random() < p for p in (0.3, 0.15, 0.3))
        self.trips, self.shapes, self.legs = [], {}, Counter()
        self._slots, self._numbers = set(), count()

    def run(self, route, stops, pace, portion=None):
        """`portion` is another route that starts alike, whose coaches ride along until it parts."""
        for step in 1, -1:
            calls = list(journey(self.railway, route[::step], stops, pace))
            start = self._free_start(calls, stops)
            self._publish(calls, stops, start)
            self.legs.update(map(frozenset, pairwise(s for s in route if s in stops)))
            if portion:
                own = list(journey(self.railway, portion[::step], set(portion), pace))
                shared = [k for k, call in enumerate(own) if call[0] in route]
                ours = {call[0]: call for call in calls}
                late = ours[own[shared[0]][0]][3] - own[shared[0]][3]
                own = [
                    (s, km, *(ours[s][2:] if s in ours else (arrival + late, departure + late)))
                    for s, km, arrival, departure in own
                ]
                self._publish(own, set(portion), start)
                self.legs.update(map(frozenset, pairwise(portion[len(shared) - 1 :])))

    def _free_start(self, calls, stops):
        """Two trains leave a station for the same next one at least two minutes apart."""
        while True:
            start = self.rng.randrange(6 * 60, 24 * 60)
            slots = {(a[0], b[0], start + a[3]) for a, b in pairwise(calls)}
            if self._slots.isdisjoint(slots):
                self._slots |= {(a, b, time + k) for a, b, time in slots for k in (-1, 0, 1)}
                return start

    def _publish(self, calls, stops, start):
        number = next(self._numbers)
        cuts = [k for k in range(1, len(calls) - 1) if calls[k][0] in stops and self.cuts]
        for first, last in pairwise([0, *self.rng.sample(cuts, min(len(cuts), 1)), len(calls) - 1]):
            part, shape = calls[first : last + 1], f"{number}-{first}"
            if self.has_shapes:
                curves = (self.railway.curves[a[0], b[0]] for a, b in pairwise(part))
                self.shapes[shape] = [(p.real, p.imag) for curve in curves for p in curve]
            rows = []
            for k, (station, km, *times) in enumerate(part):
                times = times[1:] * 2 if k == 0 else times[:1] * 2 if k == last - first else times
                clock = "/".join(f"{(start + t) // 60}:{(start + t) % 60:02}" for t in times)
                row = f"{station} {clock}" + f" km={km:.2f}" * self.has_km
                if station in stops or self.lists_passes:
                    rows.append(row + " pickup=1 drop_off=1" * (station not in stops))
            facts = f"block={number}" + f" shape={shape}" * self.has_shapes
            self.trips.append(f"{facts}| {', '.join(rows)}")


def publish(seed):
    """The railway, its trains' legs, and the trips and the map of its feed."""
    rng = random.Random(seed)
    has_shapes = rng.random() < 0.4
    railway = invent(rng, has_shapes)
    publisher, main = Publisher(railway, rng, has_shapes), railway.routes[0]
    for pattern in patterns(railway, rng):
        for _ in range(rng.randint(1, 3)):
            publisher.run(*pattern)
    for route in railway.routes[1:]:
        if route[0] == main[0] and route[-1] != main[-1] and rng.random() < 0.4:
            publisher.run(main, set(main), 1, portion=route)
    at = {name: (point.real, point.imag) for name, point in railway.at.items()}
    return railway, publisher.legs, publisher.trips, {"at": at, "shapes": publisher.shapes}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(RAILWAYS))
def test_a_railway_is_read_back_rightly_or_with_its_doubt(seed, read):
    railway, legs, trips, on_map = publish(seed)
    service = read(*trips, **on_map).service
    names = service.network.stations
    assert set(names) == set(railway.at)

    found = Counter()
    for line, trains in service.plan.items():
        for leg in pairwise(line):
            found[frozenset(names[stop] for stop in leg)] += 2 * trains
    has_twins = any("Each counts as a train of its own" in note for note in service.notes)
    assert found == legs or (has_twins and found > legs)

    sections = [frozenset(names[end] for end in ends) for ends in service.network.sections]
    doubted = {station for section in service.doubts for station in sections[section]}
    wrong = set(sections) ^ set(map(frozenset, railway.curves))
    assert not [sorted(section) for section in wrong if doubted.isdisjoint(section)]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")
@pytest.mark.parametrize("is_corridor", [False, True])
@pytest.mark.parametrize("seed", range(RAILWAYS // 10))
def test_no_limit_of_the_case_rules_out_todays_plan(seed, is_corridor, mapped_feed, tmp_path):
    railway, _, trips, on_map = publish(seed)
    ends = (railway.routes[0][0], railway.routes[0][-1]) if is_corridor else (None, None)
    said = write_feed_case(tmp_path, mapped_feed(*trips, **on_map), *ends, "2026-06-03")
    names = (tmp_path / "demand.csv").read_text("utf-8-sig").splitlines()[0].split(",")[1:]
    pairs = combinations(names, 2) if is_corridor else permutations(names, 2)
    rows = (f"{origin},{destination},1" for origin, destination in pairs)
    (tmp_path / "demand.csv").write_text("\n".join(["from,to,trips", *rows]))
    case = load_case(tmp_path)
    today = evaluate(case, load_plan(tmp_path / "current-plan.csv", case))
    # Where trains skip each other's stops, some trips need the other direction.
    assert today.feasible != ("Today's plan does not connect all stations" in " ".join(said))
