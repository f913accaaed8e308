"""Railway line planning as a pymoo plugin.

The names in ``__all__`` are the public interface. They are imported on first use, so that the
command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pymoo_lineplan.algorithms.paper_ga import PaperGA
    from pymoo_lineplan.assignment.comparison import compare
    from pymoo_lineplan.assignment.evaluation import evaluate
    from pymoo_lineplan.errors import InputError, NoFeasiblePlan, NoTimetable
    from pymoo_lineplan.io.cases import load_case
    from pymoo_lineplan.io.plans import load_plan
    from pymoo_lineplan.io.results import load_result, save_result
    from pymoo_lineplan.io.timetables import load_trips, save_timetable
    from pymoo_lineplan.model.case import Case
    from pymoo_lineplan.model.lines import Line
    from pymoo_lineplan.model.rules import PatternRules
    from pymoo_lineplan.model.synthetic import generate_case
    from pymoo_lineplan.problem import LinePlanningProblem
    from pymoo_lineplan.search.exact import solve_exact
    from pymoo_lineplan.search.result import Result
    from pymoo_lineplan.search.run import solve
    from pymoo_lineplan.timetable.checker import check_timetable
    from pymoo_lineplan.timetable.solve import find_timetable

__all__ = [
    "Case",
    "InputError",
    "Line",
    "LinePlanningProblem",
    "NoFeasiblePlan",
    "NoTimetable",
    "PaperGA",
    "PatternRules",
    "Result",
    "check_timetable",
    "compare",
    "evaluate",
    "find_timetable",
    "generate_case",
    "load_case",
    "load_plan",
    "load_result",
    "load_trips",
    "save_result",
    "save_timetable",
    "solve",
    "solve_exact",
]

_HOMES = {
    "Case": "model.case",
    "InputError": "errors",
    "Line": "model.lines",
    "LinePlanningProblem": "problem",
    "NoFeasiblePlan": "errors",
    "NoTimetable": "errors",
    "PaperGA": "algorithms.paper_ga",
    "PatternRules": "model.rules",
    "Result": "search.result",
    "check_timetable": "timetable.checker",
    "compare": "assignment.comparison",
    "evaluate": "assignment.evaluation",
    "find_timetable": "timetable.solve",
    "generate_case": "model.synthetic",
    "load_case": "io.cases",
    "load_plan": "io.plans",
    "load_result": "io.results",
    "load_trips": "io.timetables",
    "save_result": "io.results",
    "save_timetable": "io.timetables",
    "solve": "search.run",
    "solve_exact": "search.exact",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
