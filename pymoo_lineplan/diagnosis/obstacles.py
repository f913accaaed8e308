"""Why a case has no feasible plan, as far as that shows without a search."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from pymoo_lineplan.diagnosis.conflicts import conflicts, conflicts_over_the_day
from pymoo_lineplan.model.connections import Connections
from pymoo_lineplan.model.constraints import own_constraints
from pymoo_lineplan.model.covering import covering_plan
from pymoo_lineplan.model.day import Day
from pymoo_lineplan.model.default_limits import limits_of
from pymoo_lineplan.model.frequencies import trains_per_hour_in_words
from pymoo_lineplan.model.limit_table import constraints_of
from pymoo_lineplan.model.limits import Bound
from pymoo_lineplan.model.line_table import LineTable
from pymoo_lineplan.model.lines import run_by
from pymoo_lineplan.model.parameters import UNLIMITED
from pymoo_lineplan.model.period import Period

PAIRS_SHOWN = 3


def obstacles_in(day: Day) -> list[str]:
    """The `obstacles` of each period; or, if there are none, those of all together."""
    return day.of_each(obstacles) or list(conflicts_over_the_day(day))


def obstacles(period: Period) -> list[str]:
    """Reasons that rule out every plan, each with its cure. None does not prove feasibility."""
    if banned := list(_held_but_banned(period)):
        return banned
    reasons = _reasons(period)
    return reasons and [*reasons, *_rules_at_fault(period), *_for_want_of_shuttles(period)]


def _reasons(period: Period) -> list[str]:
    if not period.allowed.count:
        if not period.allowed.makes_patterns:
            return ["The rules leave no line of the pool. Add one that obeys them, or loosen them."]
        return [
            "No line between two terminals obeys the rules. Mark more terminals, or loosen them."
        ]
    checks = _unserved_pairs, _too_few_trains, _empty_ranges, _hopeless_guarantees
    return [reason for check in checks for reason in check(period)] or [*conflicts(period)]


def _held_but_banned(period: Period) -> Iterator[str]:
    own = period.local_limits.tightest("line_min_frequency", period.parameters.period_hours)
    for line in period.allowed.held_but_banned:
        reason = f"its own {own[line]}" if line in period.allowed.kept else "must_run"
        yield (
            f"{period.describe_line(line)} must run, by {reason}. But it "
            f"{period.allowed.why_not(line)}. Change one of them."
        )


def _rules_at_fault(period: Period) -> Iterator[str]:
    """The operating rules on lines without which none of the reasons would hold."""
    bans = period.allowed.operating_bans
    for keys in (*((key,) for key in bans), tuple(bans)) if bans else ():
        freer = replace(period, allowed=period.allowed.without(keys))
        if _reasons(freer):
            continue
        # Best of all is a line that the plainest plan would use.
        lines = chain(covering_plan(freer), freer.allowed.listed)
        line = next((line for line in lines if period.allowed.bans_broken_by(line)), None)
        rule = f"the rule{'s' * (len(keys) > 1)} {' and '.join(f'`{key}`' for key in keys)}"
        examples = [f"a line that {bans[keys[0]].words}"]
        if line is not None:  # Each type of train may be kept from it by another rule.
            typed = filter(period.allowed.bans_broken_by, period.allowed.of_each_type(tuple(line)))
            by_reason = {period.allowed.why_not(each): each for each in typed}
            examples = [f"{period.describe_line(k)}, which {why}" for why, k in by_reason.items()]
        yield f"The cause is {rule}. For example, it rules out {'; and '.join(examples)}."
        return


def _for_want_of_shuttles(period: Period) -> Iterator[str]:
    """The default of `min_stops` is easily overlooked, since no file has it."""
    allowed = period.allowed
    if allowed.makes_patterns and allowed.rules.min_stops is None:
        freer = replace(allowed, rules=replace(allowed.rules, min_stops=2))
        if not _reasons(replace(period, allowed=freer)):
            yield "By default a line has three stops or more. Try min_stops = 2 under [rules]."


def _hopeless_guarantees(period: Period) -> Iterator[str]:
    """Of a guarantee that no train is quick enough for, or whose stations no line links."""
    allowed = period.allowed
    for each in (each for each in own_constraints(period) if each.stops):
        one, other = each.stops or (0, 0)
        found = (allowed.serving(one, other, [name]) for name in allowed.trains)
        table = LineTable(period, [*allowed.listed, *filter(None, found)])
        if not (table.stops[:, one] & table.stops[:, other]).any():
            yield f"No line stops at both ends of {each.label}. Allow one, or remove the guarantee."
            continue
        if not allowed.are_all_listed:
            if period.network.leg(one, other) != period.network.ways.stations(one, other):
                continue
            # No line beats one that takes the quickest way without a stop.
            table = LineTable(period, [run_by((one, other), name) for name in allowed.trains])
        if not each.use(table).any():
            yield (
                f"No line is quick enough for {each.label}: none takes under "
                f"{table.minutes_between(one, other).min():.1f} minutes. Raise max_min, or allow "
                "a quicker line."
            )


def _unserved_pairs(period: Period) -> Iterator[str]:
    unserved = Connections(period, LineTable(period, list(covering_plan(period))).stops).missing
    pairs = sorted(np.argwhere(unserved).tolist(), key=lambda pair: -unserved[*pair])
    cure = (
        "Add a line that stops at both to the pool"
        if not period.allowed.makes_patterns
        else "Mark a terminal at or beyond each of them, or loosen the rules on stops"
    )
    most, within = period.parameters.max_changes, ""
    if most != UNLIMITED and (most or not period.network.is_corridor):
        within, cure = f" within max_changes = {most}", f"{cure}, or raise max_changes"
    for pair in pairs[:PAIRS_SHOWN]:
        where = period.network.describe_pair(*pair)
        yield f"No line serves the {unserved[*pair]:,} passengers {where}{within}. {cure}."
    if len(pairs) > PAIRS_SHOWN:
        more = len(pairs) - PAIRS_SHOWN
        yield f"{more} more {'pairs have' if more > 1 else 'pair has'} no line."


def _too_few_trains(period: Period) -> Iterator[str]:
    limits, most_each = limits_of(period), limits_of(period).usual_range.most
    lines = (
        min(limits.max_lines, period.allowed.count)
        if period.allowed.are_all_listed
        else limits.max_lines
    )
    most = lines * most_each
    allowed = f"{lines} lines at {limits.ceiling_of()} make {most} trains"
    keys = f"{limits.ceiling_of().key}, {limits.lines_bound.key}"
    loads = period.unavoidable_loads
    busiest = int(loads.max(axis=0).argmax())
    section = period.network.describe_section(busiest, bool(loads[:, busiest].argmax()))
    need = f"T{section[1:]} needs {period.fewest_trains} trains for its {loads.max():,} passengers"
    minimums = (each for each in constraints_of(period) if not each.is_maximum)
    highest = max(minimums, key=lambda each: each.bound)
    if (short := period.fewest_trains - limits.max_trains) > 0:
        yield f"{need}, but max_trains = {limits.max_trains}. Raise it by {short}, or raise seats."
    elif most_each and period.fewest_trains > most:
        yield f"{need}, but {allowed}. Raise {keys} or seats."
    elif (over := limits.min_trains - limits.max_trains) > 0:
        maximum = f"max_trains = {limits.max_trains}"
        yield f"min_trains = {limits.min_trains} is over {maximum} by {over}. Lower it."
    elif most_each and highest.bound > most:
        yield f"{highest.label}, but {allowed}. Lower it, or raise {keys.replace(',', ' or')}."
    held = {tuple(line) for line in limits.must_run}
    count = len(limits.must_run) + len(set(period.allowed.required_stops) - held)
    if count > limits.max_lines:
        yield (
            f"{count} lines must run, by must_run or by a min_frequency of their own. That is over "
            f"{limits.lines_bound} by {count - limits.max_lines}. Raise it."
        )


def _empty_ranges(period: Period) -> Iterator[str]:
    limits = limits_of(period)
    ceiling = min(
        limits.ceiling_of(), Bound("max_trains", limits.max_trains), key=lambda b: b.trains
    )
    if fault := _clash(limits.floor_of(), ceiling, period):
        yield f"{fault}. Change one of them."
        return
    for line in limits.must_run:
        floor, ceiling = (
            bound._replace(key=f"its own {bound.key}") if bound is own.get(line) else bound
            for bound, own in (
                (limits.floor_of(line), limits.own_min),
                (limits.ceiling_of(line), limits.own_max),
            )
        )
        if fault := _clash(floor, ceiling, period):
            yield f"{period.describe_line(line)} must run, but {fault}. Change one of them."


def _clash(floor: Bound, ceiling: Bound, period: Period) -> str | None:
    """Why no frequency lies between the two, if none does."""
    parameters = period.parameters
    if floor.trains > ceiling.trains:
        return f"{floor} is over {ceiling} by {floor.trains - ceiling.trains}"
    if limits_of(period).frequencies.at_most(ceiling.trains) >= floor.trains:
        return None
    step = f"frequency_step = {parameters.frequency_step}"
    lacks = f"{step} has no multiple"
    if parameters.trains_per_hour:
        lacks = f"{trains_per_hour_in_words(parameters)} gives no "
        lacks += f"multiple of {step}" if parameters.frequency_step > 1 else "frequency"
    return f"{lacks} from {floor} to {ceiling}"
