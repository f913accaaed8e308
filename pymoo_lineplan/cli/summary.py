"""What a run says when it ends."""

from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.io.wording import counted, fleet_in_words
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.measures import MEASURES
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.both_rules import HEADER, under_both_rules
from pymoo_lineplan.report.caveats import caveats, on_overload, status_mark
from pymoo_lineplan.report.day_table import day_table, peak_of
from pymoo_lineplan.report.highlights import beside_baseline, highlights, knee
from pymoo_lineplan.report.series import objective_label
from pymoo_lineplan.search.result import Result, idle_operators

_SOME_PATTERNS = (
    "The bound covers only some of the patterns, so it proves nothing for the corridor."
)


def print_summary(result: Result) -> None:
    plans = f"{len(result.front):,} plans on the front" if len(result.front) > 1 else "one plan"
    estimates = f", {counted(result.estimates, 'estimate')}" if result.estimates else ""
    effort = f"{counted(result.evaluations, 'evaluation')}{estimates} and " * bool(result.history)
    print(f"{result.case.name}: {plans}, after {effort}{result.seconds:.1f} s\n")
    names = _measures_shown(result)
    rows = [
        [label, str(k + 1), *_cells(result.front[k], names)]
        for label, k in highlights(result).items()
    ]
    rows += [
        [plan.name + status_mark(plan), "", *_cells(plan.carried, names)]
        for plan in result.references
    ]
    titles = (MEASURES[name].title for name in names)
    print_table(["", "Plan", *titles, "Trains", "Lines", "Fleet"], rows, [0])
    if result.case.day.names:
        print(f"\nPlan {knee(result) + 1}{', the knee' * (len(result.front) > 1)}:")
        print_day(result.case, result.front[knee(result)])
    _print_both_rules(result)
    topics = [_on_objective, _on_front_bound, caveats, _on_idle_operators]
    topics += [_on_overloads, _on_baseline, _on_warnings]
    if remarks := [remark for topic in topics for remark in topic(result)]:
        print("", *remarks, sep="\n")


def print_day(case: Case, point: ScoredPlan) -> None:
    header, *rows = day_table(case, point)
    print_table(header, rows, [0])
    if len(case.day) > 1:
        print(f"The period {peak_of(case, point)!r} needs the most trains.")


def _print_both_rules(result: Result) -> None:
    if not (both := under_both_rules(result)).rows:
        return
    rows = (
        [row.label, "" if row.plan_index is None else str(row.plan_index + 1), *row.cells]
        for row in both.rows
    )
    print()
    print_table(HEADER, rows, [0])
    for remark in filter(None, (both.warning, both.note)):
        print(remark)


def _measures_shown(result: Result) -> list[str]:
    """The objectives, what is capped, and the cost where the case gives one.

    The lines and the fleet have a column in any case.
    """
    rates = {train.cost_per_hour for train in result.case.train_types.values()}
    has_costs = rates != {1} or bool(result.case.line_costs)
    names = dict.fromkeys([*result.objective_names, *result.case.caps, *["cost"] * has_costs])
    return [name for name in names if name not in ("lines", "trains_in_service")]


def _cells(point: ScoredPlan, names: list[str]) -> list[str]:
    values = (MEASURES[name].text(getattr(point, name)) for name in names)
    return [*values, str(point.trains), str(point.lines), fleet_in_words(point.fleet)]


def _on_objective(result: Result) -> list[str]:
    if result.objective is None:
        return []
    objective = f"{objective_label(result)}: {result.objective:,.3f}"
    if result.proven is None or result.proven:
        return [objective + (", proven optimal." if result.proven else ".")]
    gap = f"Bound: {result.bound:,.3f}, a gap of {result.gap:.2%}."
    return [f"{objective}, not proven. {gap}", *[_SOME_PATTERNS] * (not result.covers_all_lines)]


def _on_front_bound(result: Result) -> list[str]:
    if (bound := result.front_bound) is None:
        return []
    share = f"The front has {bound.share:.1%} of the hypervolume that the bound leaves possible."
    return [share, *[_SOME_PATTERNS] * (not bound.covers_all_lines)]


def _on_idle_operators(result: Result) -> list[str]:
    if not any(name.startswith("selection") for name in result.operators):
        return []
    return [
        f"The {kind} {name} changed none of the plans that were evaluated."
        for kind, name in idle_operators(result.settings, result.operators)
    ]


def _on_warnings(result: Result) -> list[str]:
    """The warnings themselves came before the search, while it could still be spared."""
    if not (warnings := result.case.warnings):
        return []
    return [f"The case has {counted(len(warnings), 'warning')}: see the top of the report."]


def _on_overloads(result: Result) -> list[str]:
    return [text for own in result.references for text in on_overload(result.case, own, own.name)]


def _on_baseline(result: Result) -> list[str]:
    if (today := result.baseline) is None:
        return []
    remarks = [f"{today.name}: {violation}." for violation in today.violations[:3]]
    period = result.case.periods[0]
    # A line that breaks an operating rule is among the violations.
    lines = dict.fromkeys(line for part in today.parts for line in part.plan)
    refused = (line for line in lines if line not in period.allowed)
    if unlawful := [line for line in refused if not period.allowed.bans_broken_by(line)]:
        remarks.append(
            f"{today.name} has {counted(len(unlawful), 'line')} that the search may not run. "
            f"{period.describe_line(unlawful[0])} {period.allowed.why_not(unlawful[0])}."
        )
    offers = beside_baseline(result)
    is_unbeaten = today.feasible and not unlawful and all(k.plan_index is None for k in offers)
    if is_unbeaten and result.settings.get("start_from_plans") is False:
        remarks.append(f"To search on from {today.name}, add --start-from-plans.")
    return remarks + [
        f"Against {today.name}{' (overloaded)' * bool(today.overloaded)}, "
        + f"with no more {offer.others}, " * bool(offer.others)
        + (
            "no plan found does better."
            if offer.plan_index is None
            else f"plan {offer.plan_index + 1} saves {offer.saving}."
        )
        for offer in offers
    ]
