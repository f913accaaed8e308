"""How operators treat the periods of a plan together: they keep the same lines all day."""

from collections import Counter
from collections.abc import Iterable
from random import Random

import numpy as np

from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.lines import Parts, Plan, Stops, run_by, train_of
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


def carry_over(day: Day, parts: list[Draft], changed: int, before: Plan, rng: Random) -> None:
    """Make the change of one period in the others too, in proportion to their trains."""
    after = parts[changed]
    lines = (line for line in {**before, **after} if before.get(line) != after.get(line))
    patterns = list(dict.fromkeys(map(tuple, lines)))
    for period, part in zip(day.periods, parts, strict=True):
        if part is after:
            continue
        old = dict(part)
        replaced = [line for pattern in patterns for line in lines_on(pattern, old)]
        scale = _ratio(patterns, old, before) or _ratio(map(tuple, before), old, before) or 1
        for pattern in patterns:
            was, now, own = (lines_on(pattern, plan) for plan in (before, after, old))
            if was and own and set(was) == set(now):
                factor = _ratio([pattern], after, before)
                trains = {line: old[line] * factor for line in own}
            elif was:
                trains = {line: after[line] * _ratio([pattern], old, before) for line in now}
            elif own:
                continue
            else:
                trains = {_like(replaced, line, period): after[line] * scale for line in now}
            for line in (*own, *trains):
                set_trains(period, part, line, trains.get(line, 0), rng)


def scaled_to(period: Period, plan: Plan, source: Period, rng: Random) -> Draft:
    """The lines of another period's plan, with trains for this one's demand or for its hours."""
    by_demand = period.trains_needed / source.trains_needed
    by_hours = period.parameters.period_hours / source.parameters.period_hours
    scale, part = rng.uniform(by_demand, by_hours), Draft()
    for line, trains in plan.items():
        set_trains(period, part, line, trains * scale, rng)
    return part


def switch_part_of_the_day(day: Day, parts: list[Draft], rng: Random) -> None:
    """A line stops running in one period, or starts to."""
    if not (lines := [line for part in parts for line in part]):
        return
    line, k = rng.choice(lines), rng.randrange(len(day))
    own = lines_on(tuple(line), parts[k])
    for each in own or [line]:
        set_trains(day.periods[k], parts[k], each, 0 if own else 1, rng)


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


def _ratio(patterns: Iterable[Stops], plan: Plan, other: Plan) -> float:
    """Of their trains on these patterns; 0 if either has none."""
    chosen = set(patterns)
    own, others = (sum(n for s, n in each.items() if tuple(s) in chosen) for each in (plan, other))
    return others and own / others


def _like(replaced: list[Stops], line: Stops, period: Period) -> Stops:
    """A new line takes the type of train of those that it replaces, if it may."""
    typed = (run_by(line, train_of(each)) for each in replaced)
    return next((each for each in typed if each in period.allowed), line)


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
