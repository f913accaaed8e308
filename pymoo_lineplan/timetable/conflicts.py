"""Why a plan has no timetable: the few lines and places that prove it, and what would help."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pymoo_lineplan.assignment.time_limit import time_limit
from pymoo_lineplan.model.lines import Stops
from pymoo_lineplan.timetable.events import Events, Resource
from pymoo_lineplan.timetable.program import Relaxation, times_for

ConflictCounts = Mapping[tuple[int, int, Resource | None], int]
Proof = Callable[[Events, Relaxation], bool]
"""Whether it shows that the part has no times. It may raise `TimeoutError`."""

# The most for one step in narrowing a conflict down, or for trying one cure.
STEP_SECONDS = 2
LINES_NAMED, PAIRS_TRIED = 6, 30


class Conflict(NamedTuple):
    """Lines that cannot all run on some sections, whatever the other lines do.

    Attributes:
        sections: Their numbers.
        text: That in words.
        cures: Changes of which each would end this conflict. The plan may have others.
    """

    lines: tuple[Stops, ...]
    sections: tuple[int, ...]
    text: str
    cures: tuple[str, ...]


def by_counting(events: Events, part: Relaxation) -> bool:
    """Whether the headways alone take more than a cycle, on one of the sections."""
    needs: dict[Resource, list[int]] = {}
    for number in part.runs:
        run = events.runs[number]
        for resource, least in zip(run.resources, run.least, strict=True):
            if resource.is_section and events.section_of(resource) in part.sections:
                needs.setdefault(resource, []).extend([least] * len(part.trains(events, number)))
    for resource, own in needs.items():
        # A single track changes direction twice at least, and is first cleared each time.
        opposing = needs.get(events.opposing(resource) or resource._replace(is_section=False), [])
        clearing = min(own) + min(opposing) if opposing else 0
        if (len(own) + len(opposing)) * events.headway(resource) + clearing > events.cycle:
            return True
    return False


def by_solving(events: Events, part: Relaxation) -> bool:
    return by_counting(events, part) or times_for(events, part) is None


def suspects(events: Events, trouble: ConflictCounts) -> Iterator[Relaxation]:
    """The runs that the search has most often failed to part: two at a time, and then more."""
    everywhere, pairs, runs = (
        Relaxation.whole(events).sections,
        Counter[tuple[int, int]](),
        Counter[int](),
    )
    for (one, other, _), count in trouble.items():
        pairs[one, other] += count * (one != other)
        runs.update({one: count, other: count})
    alone = {
        Relaxation(
            tuple(sorted(pair, key=lambda run: events.runs[run].trains)), everywhere, True
        ): count
        for pair, count in (+pairs).items()
    }
    yield from sorted(alone, key=lambda k: -alone[k] / events.runs[k.runs[0]].trains)[:PAIRS_TRIED]
    for pair, _ in (+pairs).most_common(3):
        yield Relaxation(pair, everywhere)
    worst = [run for run, _ in runs.most_common()]
    for count in (k for k in (3, 4, 6) if k < len(events.runs)):
        yield Relaxation(tuple(sorted(worst[:count])), everywhere)
    yield Relaxation.whole(events)


def conflict_in(events: Events, part: Relaxation, proof: Proof, deadline: float) -> Conflict:
    """Narrows down a part that has no times, and tries cures, as far as there is time for."""

    def verdict(changed: Events, less: Relaxation) -> bool | None:
        with suppress(TimeoutError), time_limit(min(STEP_SECONDS, deadline - time.monotonic())):
            return proof(changed, less)
        return None

    for run in sorted(part.runs[part.is_first_alone :], key=lambda k: events.runs[k].trains):
        less = part._replace(runs=tuple(k for k in part.runs if k != run))
        part = less if less.runs and verdict(events, less) else part
    used = Counter(
        events.section_of(k)
        for run in part.runs
        for k in events.runs[run].resources
        if k.is_section
    )
    # Whole stretches go at once, where they can. Those that one run has to itself cannot matter.
    sections = [k for k in used if k in part.sections and used[k] >= min(len(part.runs), 2)]
    part, size = part._replace(sections=frozenset(sections)), len(sections)
    while size := size // 2:
        for start in range(0, len(sections), size):
            less = part._replace(sections=part.sections - set(sections[start : start + size]))
            part = less if less != part and less.sections and verdict(events, less) else part

    cures = []
    for ladder in _cures(events, part):
        cure = next((text for text, changed in ladder if verdict(changed, part) is False), None)
        cures += [cure] if cure else []
    lines = tuple(dict.fromkeys(events.runs[run].line for run in part.runs))
    return Conflict(lines, tuple(sorted(part.sections)), _in_words(events, part), tuple(cures))


def _cures(events: Events, part: Relaxation) -> Iterator[Iterator[tuple[str, Events]]]:
    """Each kind of cure, as ever larger changes with their words."""
    period, rules, network = events.period, events.rules, events.period.network
    runs = [events.runs[run] for run in part.runs]

    def with_rules(text: str, **changes: object) -> tuple[str, Events]:
        return text, Events(period, events.plan, replace(rules, **changes), events.repeats)  # type: ignore[arg-type]

    def with_setting(key: str, values: list[float]) -> Iterator[tuple[str, Events]]:
        for value in values:
            settings = rules.settings.model_copy(update={key: value})
            own = () if key == "headway_min" else rules.headway_min
            yield with_rules(f"{key} = {value:g}", settings=settings, headway_min=own)

    def with_fewer(line: Stops) -> Iterator[tuple[str, Events]]:
        trains = events.plan[line] // events.repeats
        for fewer in (k * events.repeats for k in (1, 2, 3, 5, 8, 13, 21, 34, 55) if k < trains):
            plan = {**events.plan, line: events.plan[line] - fewer}
            text = "one train fewer" if fewer == 1 else f"{fewer} trains fewer"
            yield (
                f"{text} on {period.describe_line(line)}",
                Events(period, plan, rules, events.repeats),
            )

    passed = (k for run in runs for k in run.resources if events.section_of(k) in part.sections)
    for station in dict.fromkeys(k.station for k in passed if not k.is_section):
        if station in rules.no_overtaking:
            others = tuple(k for k in rules.no_overtaking if k != station)
            text = f"a passing loop at {network.stations[station]!r}"
            yield iter([with_rules(text, no_overtaking=others)])
    for section in sorted(part.sections.intersection(rules.single_track)):
        others = tuple(k for k in rules.single_track if k != section)
        text = f"a second track on {network.describe_section(section)}"
        yield iter([with_rules(text, single_track=others)])
    yield from map(with_fewer, dict.fromkeys(run.line for run in runs[part.is_first_alone :]))
    halves = math.ceil(2 * max(map(rules.headway_on, part.sections)))
    yield with_setting("headway_min", [k / 2 for k in range(halves - 1, 1, -1)][:6])
    yield with_setting(
        "max_unevenness", [k for k in (0.75, 1, 2) if k > rules.settings.max_unevenness]
    )


def _in_words(events: Events, part: Relaxation) -> str:
    names = [_run_in_words(events, k, part.is_first_alone and k == part.runs[0]) for k in part.runs]
    more = f"; and {len(names) - LINES_NAMED} more" * (len(names) > LINES_NAMED)
    cycle = (
        f"{events.cycle / 3600:g} hours"
        if events.cycle > 7200
        else f"{events.cycle / 60:g} minutes"
    )
    return (
        f"These trains do not fit into {cycle} {_where(events, part)}: "
        f"{'; '.join(names[:LINES_NAMED])}{more}."
    )


def _run_in_words(events: Events, number: int, is_alone: bool) -> str:
    run, period = events.runs[number], events.period
    count = "any one" if is_alone and run.trains > 1 else str(run.trains)
    towards = f" towards {period.network.stations[run.way[-1]]!r}" * period.network.both_directions
    return f"{count} of {period.describe_line(run.line)}{towards}"


def _where(events: Events, part: Relaxation) -> str:
    network, rules = events.period.network, events.rules
    ends = Counter(station for k in part.sections for station in network.sections[k])
    first, *others = sorted(station for station, count in ends.items() if count == 1) or [0]
    if len(others) == 1 and len(ends) == len(part.sections) + 1:
        place = f"between {network.stations[first]!r} and {network.stations[others[0]]!r}"
    else:
        place = f"on {' and '.join(map(network.describe_section, sorted(part.sections)))}"
    facts = ["with a single track"] * bool(part.sections.intersection(rules.single_track))
    inner = [station for station, count in ends.items() if count > 1]
    facts += ["with no overtaking"] * bool(inner and set(inner) <= set(rules.no_overtaking))
    headways = sorted({f"{rules.headway_on(section):g}" for section in part.sections})
    return f"{place}, {', '.join([*facts, 'at a headway of '])}{' or '.join(headways)} minutes"


def trouble_in_words(events: Events, trouble: ConflictCounts) -> str:
    """Where a search that has found no times was stuck most often."""
    places = {key: count for key, count in trouble.items() if key[2]}
    if not places:
        return ""
    *runs, resource = max(places, key=places.__getitem__)
    assert isinstance(resource, Resource)
    network = events.period.network
    lines = dict.fromkeys(events.period.describe_line(events.runs[run].line) for run in runs)  # type: ignore[index]
    place = f"on the section {network.describe_pair(resource.station, resource.onward)}"
    place = place if resource.is_section else f"at {network.stations[resource.station]!r}"
    return (
        f"The trains that it failed to part most often are those of {' and '.join(lines)}, {place}."
    )
