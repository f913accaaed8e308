"""Answers by enumeration, written from the equations and sharing no code with the package."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, product
from operator import le

import numpy as np

from pymoo_lineplan import Case


@cache
def exact(value):
    return Fraction(value).limit_denominator(10_000)


def brute_force(case, plan, alpha=None):
    """(empty seat-hours, travel time) of the assignment that the rule picks, or None."""
    given, lines = case.parameters, list(plan)
    run, dwell = [*map(exact, case.corridor.run_min)], [*map(exact, case.corridor.dwell_min)]
    braking = exact(given.acceleration_min) + exact(given.deceleration_min)
    legs = [(line, leg) for line in lines for leg in pairwise(line)]
    leg_minutes = [sum(run[a:b]) + braking for _, (a, b) in legs]
    limits = [math.floor(exact(given.max_occupancy) * given.seats * plan[line]) for line, _ in legs]

    states = {(0,) * len(legs): Fraction()}  # The least travel time for each set of leg loads.
    for origin, destination in np.argwhere(case.demand).tolist():
        serving = [line for line in lines if origin in line and destination in line]
        trains = sum(plan[line] for line in serving)
        if not trains:
            return None
        wait = exact(given.low_frequency_wait_min)
        if trains >= given.critical_frequency:
            wait = exact(given.period_hours) * 60 / (2 * trains)
        choices = []
        for line in serving:
            ride = sum(run[origin:destination])
            ride += sum(dwell[stop] + braking for stop in line if origin < stop < destination)
            taken = [on == line and origin <= a and b <= destination for on, (a, b) in legs]
            choices.append(
                (taken, exact(given.in_vehicle_weight) * ride + exact(given.waiting_weight) * wait)
            )
        for _ in range(case.demand[origin, destination]):
            following = {}
            for (loads, minutes), (taken, more) in product(states.items(), choices):
                after = tuple(map(sum, zip(loads, taken, strict=True)))
                if all(load <= limit for load, limit in zip(after, limits, strict=True)):
                    following[after] = min(minutes + more, following.get(after, math.inf))
            states = following

    def empty(loads):
        free = (
            given.seats * plan[line] - load for (line, _), load in zip(legs, loads, strict=True)
        )
        return sum(seats * minutes for seats, minutes in zip(free, leg_minutes, strict=True))

    def order(point):
        if alpha is None:
            return point[1], point[0]
        return exact(alpha) * point[0] + (1 - exact(alpha)) * point[1], sum(point), point[0]

    best = min(
        ((empty(loads), travel) for loads, travel in states.items()), key=order, default=None
    )
    return best and (float(best[0] / 60), float(best[1] / 60))


def every_feasible_plan(case, alpha=None):
    """Each plan within the limits that carries the demand, with its objectives."""
    limits = case.limits
    values = [0, *range(limits.min_frequency, limits.max_frequency + 1)]
    for frequencies in product(values, repeat=len(case.lines)):
        plan = {
            line: trains for line, trains in zip(case.lines, frequencies, strict=True) if trains
        }
        is_lawful = limits.min_trains <= sum(frequencies) <= limits.max_trains
        is_lawful &= len(plan) <= limits.max_lines and set(limits.must_run) <= set(plan)
        if is_lawful and (objectives := brute_force(case, plan, alpha)):
            yield plan, objectives


def non_dominated(points):
    points = {tuple(round(value, 6) for value in point) for point in points}
    return sorted(p for p in points if not any(q != p and all(map(le, q, p)) for q in points))


def obeys(stops, terminals, rules, stations):
    hops = [b - a - 1 for a, b in pairwise(stops)]
    fewest = rules.min_stops or min(3, stations, rules.max_stops or 3)
    return (
        stops[0] in terminals
        and stops[-1] in terminals
        and fewest <= len(stops) <= (rules.max_stops or stations)
        and (rules.max_skipped is None or max(hops) <= rules.max_skipped)
        and all(must in stops for must in rules.always_stop if stops[0] < must < stops[-1])
    )


def all_subsets(stations):
    return [
        stops for size in range(2, stations + 1) for stops in combinations(range(stations), size)
    ]


def random_case(seed, stations, lines, most_demand, **parameters):
    """A corridor with uneven dwell and, mostly, a capacity that is not whole."""
    rng = np.random.default_rng(seed)
    subsets = all_subsets(stations)
    long_ones = [stops for stops in subsets[:-1] if stops[-1] - stops[0] >= stations - 2]
    pool = [subsets[-1], *(long_ones[k] for k in rng.permutation(len(long_ones))[: lines - 1])]
    demand = np.triu(rng.integers(0, most_demand + 1, (stations, stations)), 1)
    demand[0, -1] += 1
    values = {
        "dwell_min": rng.choice([0, 0.5, 1, 2, 4, 6, 140 / 60], stations),
        "max_occupancy": float(rng.choice([0.29, 0.7, 0.85, 1])),
        "in_vehicle_weight": float(rng.choice([1, 1, 1.5, 0])),
        "acceleration_min": float(rng.choice([2.5, 0.5, 0])),
        "deceleration_min": float(rng.choice([1.5, 0])),
    }
    run_min = rng.integers(3, 20, stations - 1)
    return Case.from_arrays(demand, run_min=run_min, pool=pool, **values | parameters)


def tiny_case(seed, **parameters):
    """Few enough plans to list them all."""
    limits = {
        "seats": 4,
        "max_occupancy": 0.85,
        "max_frequency": 3,
        "max_trains": 6,
        "max_lines": 3,
    }
    waits = {
        "critical_frequency": 3,
        "period_hours": 2,
        "low_frequency_wait_min": 10 + seed % 2 * 30,
    }
    return random_case(seed, 4, 4, 2, **limits | waits | parameters)
