"""How operators treat the periods of a plan together: they keep the same lines all day."""

from collections import Counter
from random import Random

import numpy as np

from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Parts, Plan, Stops, train_of
from pymoo_lineplan.model.measures import count_lines, part_time_patterns
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.operators.conventions import Draft


def keeps_the_days_limits(day: Day, parts: Parts) -> bool:
    """Those on lines, and on lines that run for only a part of the day."""
    return count_lines(parts) <= day.most_lines and not _surplus_part_time(day, parts)


def share_lines(day: Day, parts: list[Draft], rng: Random) -> None:
    """Merge or close lines, and then run some all day, until the plan `keeps_the_days_limits`."""
    while count_lines(parts) > day.most_lines:
        if not (_merge_types(day, parts, rng) or _close_a_pattern(day, parts, rng)):
            break
    if surplus := _surplus_part_time(day, parts):
        for pattern in rng.sample(sorted(part_time_patterns(parts)), surplus):
            line = next(line for part in parts for line in lines_on(pattern, part))
            for period, part in zip(day.periods, parts, strict=True):
                if not lines_on(pattern, part):
                    set_trains(period, part, line, 1, rng)


def scaled_to(period: Period, plan: Plan, source: Period, rng: Random) -> Draft:
    """The lines of another period's plan, with trains for this one's demand or for its hours."""
    by_demand = period.trains_needed / source.trains_needed
    by_hours = period.parameters.period_hours / source.parameters.period_hours
    scale, part = rng.uniform(by_demand, by_hours), Draft()
    for line, trains in plan.items():
        set_trains(period, part, line, trains * scale, rng)
    return part


def lines_on(pattern: Stops, part: Plan) -> list[Stops]:
    return [line for line in part if tuple.__eq__(line, pattern)]


def set_trains(period: Period, part: Draft, line: Stops, trains: float, rng: Random) -> None:
    """Near that many, within the line's range. With 0 it closes, unless it must run."""
    limits = limits_of(period)
    floor, least, most = limits.range_of(line)
    if most and (trains or floor):
        lawful = limits.frequencies.rounded_by_lot(min(trains, most), rng.random())
        part[line] = min(max(lawful, least), most)
    else:
        part.pop(line, None)


def _surplus_part_time(day: Day, parts: Parts) -> int:
    most = day.caps.caps.get("part_time_lines")
    return 0 if most is None else max(len(part_time_patterns(parts)) - int(most), 0)


def _merge_types(day: Day, parts: list[Draft], rng: Random) -> bool:
    """Where several types run a pattern, the largest takes over the seats of the others."""
    counts = (Counter(map(tuple, part)) for part in parts)
    held = set(map(tuple, day.allowed.held))
    if not (mixed := {s for each in counts for s, n in each.items() if n > 1 and s not in held}):
        return False
    pattern = rng.choice(sorted(mixed))
    for period, part in zip(day.periods, parts, strict=True):
        sizes = {
            s: float(period.train_types[train_of(s)].capacity) for s in lines_on(pattern, part)
        }
        if len(sizes) > 1:
            largest = max(sizes, key=sizes.__getitem__)
            seats = sum(part.pop(line) * size for line, size in sizes.items())
            set_trains(period, part, largest, seats / sizes[largest], rng)
    return True


def _close_a_pattern(day: Day, parts: list[Draft], rng: Random) -> bool:
    """The one that the fewest passengers depend on, and of those one with few trains."""
    trains = Counter[Stops]()
    for line, count in (each for part in parts for each in part.items()):
        trains[tuple(line)] += count
    if not (free := sorted(trains.keys() - day.allowed.held_stops)):
        return False
    demand = np.sum([period.demand for period in day.periods], axis=0)
    serving = np.zeros(demand.shape, dtype=int)
    for pattern in trains:
        serving[np.ix_(pattern, pattern)] += 1
    only_here = demand * (serving == 1)
    if day.periods[0].parameters.max_changes:  # Only a station's last line is sure to be missed.
        only_here = np.diag((demand + demand.T).sum(axis=1) * (serving.diagonal() == 1))

    def loss(pattern: Stops) -> tuple[int, float]:
        return only_here[np.ix_(pattern, pattern)].sum(), trains[pattern] * (1 + rng.random())

    closed = min(free, key=loss)
    for part in parts:
        for line in lines_on(closed, part):
            del part[line]
    return True
