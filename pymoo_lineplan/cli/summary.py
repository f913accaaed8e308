"""What a run says when it ends."""

from pymoo_lineplan.cli.terminal import print_table
from pymoo_lineplan.io.wording import counted
from pymoo_lineplan.report.highlights import beside_baseline, highlights
from pymoo_lineplan.search.result import Reference, Result, ScoredPlan

_SOME_PATTERNS = (
    "The bound covers only some of the patterns, so it proves nothing for the corridor."
)


def print_summary(result: Result) -> None:
    plans = f"{len(result.front):,} plans on the front" if len(result.front) > 1 else "one plan"
    effort = f"{counted(result.evaluations, 'evaluation')} and " if result.history else ""
    print(f"{result.case.name}: {plans}, after {effort}{result.seconds:.1f} s\n")
    rows = [_row(label, str(k + 1), result.front[k]) for label, k in highlights(result).items()]
    rows += [
        _row(plan.name + " (not feasible)" * bool(plan.violations), "", plan)
        for plan in result.references
    ]
    print_table(["", "Plan", "Empty seat-hours", "Travel time (h)", "Trains", "Lines"], rows, [0])
    if remarks := [*_on_objective(result), *_on_front_bound(result), *_on_baseline(result)]:
        print("", *remarks, sep="\n")


def _row(label: str, number: str, point: ScoredPlan | Reference) -> list[str]:
    objectives = point.empty_seat_hours, point.travel_time_hours
    hours = ("–" if value is None else f"{value:,.1f}" for value in objectives)
    return [label, number, *hours, str(sum(point.plan.values())), str(len(point.plan))]


def _on_objective(result: Result) -> list[str]:
    if result.objective is None:
        return []
    objective = f"Objective at α = {result.alpha:g}: {result.objective:,.3f}"
    if result.proven is None or result.proven:
        return [objective + (", proven optimal." if result.proven else ".")]
    gap = f"Bound: {result.bound:,.3f}, a gap of {result.gap:.2%}."
    return [f"{objective}, not proven. {gap}", *[_SOME_PATTERNS] * (not result.covers_all_lines)]


def _on_front_bound(result: Result) -> list[str]:
    if (bound := result.front_bound) is None:
        return []
    share = f"The front has {bound.share:.1%} of the hypervolume that the bound leaves possible."
    return [share, *[_SOME_PATTERNS] * (not bound.covers_all_lines)]


def _on_baseline(result: Result) -> list[str]:
    if (today := result.baseline) is None:
        return []
    remarks = [f"{today.name}: {violation}." for violation in today.violations[:3]]
    if unlawful := sum(not result.case.allows(stops) for stops in today.plan):
        remarks.append(f"{today.name} has {counted(unlawful, 'line')} that the search may not run.")
    if (beside := beside_baseline(result)) is None:
        return remarks
    offers = (
        (beside.faster, "hours of travel time", "empty seat-hours"),
        (beside.fuller, "empty seat-hours", "travel time"),
    )
    return remarks + [
        f"Against {today.name}, with no more {same}, "
        + (
            f"plan {offer.plan_index + 1} saves {offer.hours_saved:,.1f} {saved}."
            if offer
            else "no plan found does better."
        )
        for offer, saved, same in offers
    ]
