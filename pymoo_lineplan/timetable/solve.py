"""A plan's timetable, or the reason that it has none."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from typing import Any

from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.errors import InputError, NoTimetable
from pymoo_lineplan.model.case import Case, require_case
from pymoo_lineplan.model.lines import Plan, Stops, train_of
from pymoo_lineplan.model.period import Period
from pymoo_lineplan.timetable import conflicts
from pymoo_lineplan.timetable.checker import check_timetable
from pymoo_lineplan.timetable.costs import Costs, Passengers
from pymoo_lineplan.timetable.events import Events, most_repeats, seconds_of
from pymoo_lineplan.timetable.program import Relaxation, times_for
from pymoo_lineplan.timetable.search import Search, load_kernels
from pymoo_lineplan.timetable.trips import Trip

# The search and the proofs take turns, of which the first lasts so long.
FIRST_TURN_SECONDS = 1.0
# Naming a conflict may overrun the time by so much.
NAMING_SECONDS = 4
# Of a route, as GTFS advises.
LONGEST_NAME = 12


@dataclass(frozen=True, repr=False)
class PeriodTimetable:
    """Times are in seconds.

    Attributes:
        start: After midnight.
        cycle: After which it repeats.
        first_costs: Those of the first timetable found, before it was improved.
    """

    period: Period
    plan: Plan
    start: int
    cycle: int
    trips: tuple[Trip, ...]
    costs: Costs
    first_costs: Costs | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Timetable:
    """What `find_timetable` returns. It has passed `check_timetable`."""

    case: Case
    periods: tuple[PeriodTimetable, ...]

    @property
    def trips(self) -> list[Trip]:
        return [trip for each in self.periods for trip in each.trips]

    @property
    def routes(self) -> dict[Stops, str]:
        """Each stop pattern, with a name that is short enough for a board, and its own.

        No name is made up that the case has for another line, even one that does not run.
        """
        names = {self.case.network.oriented(trip.stops): trip.line for trip in self.trips}
        counts = Counter(names.values())
        fit = {name for name, n in counts.items() if n == 1 and 0 < len(name) <= LONGEST_NAME}
        taken = fit.union(self.case.line_names.values())
        spare = (name for k in count(1) if (name := f"L{k}") not in taken)
        return {
            stops: names[stops] if names[stops] in fit else next(spare) for stops in sorted(names)
        }

    @property
    def plan(self) -> Plan:
        """The part of the plan that it runs."""
        parts = {each.period.name: each.plan for each in self.periods}
        return self.case.day.join([parts.get(period.name, {}) for period in self.case.periods])


def find_timetable(
    case: Case,
    plan: Mapping[Any, int],
    *,
    period: str | None = None,
    seconds: float = 30,
    seed: int = 1,
) -> Timetable:
    """Find times for a plan's trains that break no rule, and improve them until the time is up.

    Args:
        plan: As for `evaluate`.
        period: The only one to timetable, in a case with several.
        seconds: For all periods together. Compiling on first use does not count.
        seed: Of the search. How far that gets depends on the machine.

    Raises:
        NoTimetable: None exists, or none was found in time.
    """
    return first_with_a_timetable(case, [plan], period, seconds, seed)[1]


def first_with_a_timetable(
    case: Case, plans: Sequence[Mapping[Any, int]], period: str | None, seconds: float, seed: int
) -> tuple[int, Timetable]:
    """Its place among the plans, and its timetable. If none has one, the first tells why."""
    require_case(case)
    if not (0 < seconds < math.inf and seed >= 0):
        raise InputError("Give a time of over 0 seconds, and a seed of 0 or more.")
    load_kernels()
    deadline, failures = time.monotonic() + seconds, list[NoTimetable]()
    for number, plan in enumerate(plans):
        # Where others may take its place, a plan gets only a share of the time.
        share = 1 if len(plans) == 1 else 0.1 if number else 0.25
        until = min(time.monotonic() + share * seconds, deadline)
        parts = _parts(case, case.plan(plan), period)
        try:
            found = [_first_times(case, *part, until, seed, number == 0) for part in parts]
        except NoTimetable as failure:
            failures.append(failure)
            if time.monotonic() > deadline:
                break
            continue
        return number, _checked(_improved(case, found, period_starts(case, period), deadline))
    if len(plans) == 1:
        raise failures[0]
    proven = sum(failure.conflict is not None for failure in failures)
    others = (
        f"Of the front's {len(plans):,} plans, the nearest {len(failures):,} were tried, and "
        f"{proven:,} of them are proven to have none."
    )
    raise NoTimetable(f"{failures[0]}\n{others}", failures[0].conflict)


def timetable_of(case: Case, plan: Plan, trips: Sequence[Trip]) -> Timetable:
    """With the costs of trips that were given, and that have passed the checker."""
    done = []
    for period, part in zip(case.periods, case.day.split(plan), strict=True):
        if own := tuple(trip for trip in trips if trip.period == period.name):
            events = Events(period, part, case.timetabling, 1)
            costs = Passengers(events).costs(events.times_of(own))
            start = min(trip.calls[0].departure for trip in own) // 1800 * 1800
            done.append(PeriodTimetable(period, part, start, events.cycle, own, costs))
    return Timetable(case, tuple(done))


def period_starts(case: Case, only: str | None) -> dict[str, int]:
    """In seconds. Among several, a period with no start of its own follows the one before."""
    starts, following = {}, None
    for period in case.periods:
        own = case.given_periods[period.name].start if period.name else None
        clock = own or case.timetabling.settings.start
        start = 3600 * clock.hour + 60 * clock.minute + clock.second
        starts[period.name] = start if own or only or following is None else following
        following = starts[period.name] + seconds_of(period)
    return starts


def _parts(case: Case, plan: Plan, only: str | None) -> list[tuple[Period, Plan]]:
    names = case.day.names or ("",) if only is None else (case.period_named(only),)
    pairs = zip(case.periods, case.day.split(plan), strict=True)
    if not (parts := [(period, part) for period, part in pairs if part and period.name in names]):
        raise InputError("The plan runs no train then, so it has no timetable.")
    return parts


def _first_times(
    case: Case, period: Period, plan: Plan, deadline: float, seed: int, explains: bool
) -> Search:
    """They repeat as often as the frequencies allow. Only if those cannot, they do not."""
    events = Events(period, plan, case.timetabling, most_repeats(period, plan))
    where = f"In {period.name!r}: " * (not period.is_alone)
    outcome, trouble = _decide(events, deadline, seed)
    if isinstance(outcome, Search):
        return outcome
    if outcome is None:
        advice = "Give more --seconds, or with a run's folder try --nearest."
        hint = conflicts.trouble_in_words(events, trouble)
        verdict = "no timetable was found in time, though one may exist."
        raise NoTimetable(" ".join(filter(None, (_sentence(where + verdict), hint, advice))))
    is_proven = events.repeats == 1
    with suppress(InputError):  # Without its repeats it may have too many trains.
        if not is_proven:
            unrolled = Events(period, plan, case.timetabling, 1)
            other, _ = _decide(unrolled, (time.monotonic() + deadline) / 2, seed)
            if isinstance(other, Search):
                return other
            is_proven = other is not None
    naming = max(deadline, time.monotonic() + NAMING_SECONDS) if explains else 0
    conflict = conflicts.conflict_in(events, *outcome, naming)
    which = "" if is_proven else f" that repeats every {events.cycle / 60:g} minutes"
    lines = [_sentence(f"{where}it is proven that no timetable{which} exists."), conflict.text]
    if conflict.cures:
        lines.append("Each of these would end this conflict, though the plan may have others:")
    raise NoTimetable("\n".join([*lines, *(f"  - {cure}" for cure in conflict.cures)]), conflict)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:]


def _decide(
    events: Events, deadline: float, seed: int
) -> tuple[Search | tuple[Relaxation, conflicts.Proof] | None, conflicts.ConflictCounts]:
    """A search that has times; or a part that is proven to have none; or in the end neither."""
    whole, possible = Relaxation.whole(events), set[Relaxation]()
    if conflicts.by_counting(events, whole):
        return (whole, conflicts.by_counting), {}
    search = Search(events, seed)
    for turn in (FIRST_TURN_SECONDS * 2**k for k in count()):
        if search.find(min(time.monotonic() + turn, max(deadline, time.monotonic() + 0.2))):
            return search, {}
        ends = min(time.monotonic() + 2 * turn, deadline)
        for part in (k for k in conflicts.suspects(events, search.trouble) if k not in possible):
            with suppress(TimeoutError), time_limit(min(turn / 2, ends - time.monotonic())):
                if (times := times_for(events, part)) is None:
                    return (part, conflicts.by_solving), {}
                if part == whole:
                    search.times[:] = times
                    return search, {}
                possible.add(part)
        if time.monotonic() >= deadline:
            break
    return None, search.trouble


def _improved(
    case: Case, searches: list[Search], starts: Mapping[str, int], deadline: float
) -> Timetable:
    """The periods share the time. Trips are numbered as they begin."""
    numbers, done = map(str, count(1)), []
    for k, search in enumerate(searches):
        events, name = search.events, search.events.period.name
        first = search.passengers.costs(search.times)
        search.improve(time.monotonic() + (deadline - time.monotonic()) / (len(searches) - k))
        in_order = sorted(events.calls(search.times, starts[name]), key=lambda k: k[1][0].departure)
        trips = tuple(
            Trip(next(numbers), case.line_name(run.line), train_of(run.line), name, calls)
            for run, calls in in_order
        )
        costs = search.passengers.costs(search.times + starts[name])
        given = events.period, events.plan, starts[name], events.cycle
        done.append(PeriodTimetable(*given, trips, costs, first))
    return Timetable(case, tuple(done))


def _checked(timetable: Timetable) -> Timetable:
    for fault in check_timetable(timetable.case, timetable.plan, timetable.trips):
        raise RuntimeError(f"The search made a timetable that the checker refuses. {fault}")
    return timetable
