"""The one plan of a result that a user asks for, by number or by name."""

from pymoo_lineplan.errors import InputError, suggest
from pymoo_lineplan.model.case import Case
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.highlights import knee
from pymoo_lineplan.report.labels import shortened
from pymoo_lineplan.search.result import Result


def plan_meant(result: Result, text: str) -> int | str:
    """An index in the front, or a name. A name such as 2024 yields to the plan of that number."""
    try:
        index = int(text) - 1
    except ValueError:
        return text
    is_name = text in result.case.plans and not 0 <= index < len(result.front)
    return text if is_name else index


def chosen_plan(result: Result, index: int | str | None) -> tuple[str, ScoredPlan]:
    """What to call the plan, and the plan. By default it is the knee."""
    count = len(result.front)
    if not count:
        raise InputError("The result has no plan.")
    if isinstance(index, str):
        own = {plan.name: plan for plan in result.references}
        if index not in own:
            names = f", or one of the case's own. {suggest(index, own)}" if own else "."
            raise InputError(
                f"There is no plan {index!r}. Give a number from 1 to {count:,}{names}"
            )
        return shortened(index), own[index]
    index = knee(result) if index is None else index
    if not 0 <= index < count:
        raise InputError(f"There is no plan {index + 1}. Choose from 1 to {count:,}.")
    return f"Plan {index + 1}", result.front[index]


def one_period(case: Case, plan: Plan, period: str) -> tuple[Case, Plan]:
    """The period as a case of its own, and the plan's part in it."""
    if not (name := case.period_named(period)):
        return case, plan
    return case.in_period(name), case.day.split(plan)[case.day.names.index(name)]
