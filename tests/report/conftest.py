"""Results to draw, made once."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest

from pymoo_lineplan import evaluate, load_case, load_plan, solve
from pymoo_lineplan.search.result import FrontBound

AWKWARD_STATIONS = (
    "A</script><b>&B",
    "$x^2$",
    "[red]",
    "Zürich HB",
    "San Francisco International Airport",
    "<!--",
    '=1+1, "quoted"',
    "-End",
)


@pytest.fixture(scope="session")
def front_result():
    return solve(load_case("paper"), evaluations=500, engine="highs")


@pytest.fixture(scope="session")
def wide_result(mixed):
    """Three objectives, two types and unequal directions. Today's plan needs a train too many."""
    today = load_plan(files("pymoo_lineplan") / "cases/paper-mixed/plan.csv", mixed)
    case = replace(
        mixed,
        corridor=replace(mixed.network, both_directions=True),
        demand=mixed.demand + mixed.demand.T // 2,
        trains=mixed.trains | {"short": mixed.trains["short"] | {"fleet": 15}},
        plans={"Today": today},
        baseline="Today",
    )
    return solve(case, objectives=["cost", "travel_time_hours", "lines"], evaluations=1500)


@pytest.fixture(scope="session")
def exact_result(front_result):
    """As `solve_exact` gives it at a time limit: one plan 2% above its bound, and no history."""
    best = replace(front_result.front[0], empty_seat_hours=20_000, travel_time_hours=80_000)
    return replace(
        front_result,
        settings={"algorithm": {"name": "exact"}, "alpha": 0.5, "seconds": 1.0},
        front=(best,),
        alpha=0.5,
        stopped="seconds",
        seed=None,
        history=(),
        operators={},
        bound=49_000.0,
        proven=False,
        covers_all_lines=True,
    )


@pytest.fixture(scope="session")
def awkward_result(front_result):
    """Names that HTML, mathtext or CSV could misread, a bound, and two plans of the case's own.

    Today's plan is 1,000 hours worse than plan 3 in both objectives. The other carries no one.
    """
    case, third = front_result.case, front_result.front[2]
    today = replace(
        third,
        name="_$today$</script>",
        empty_seat_hours=third.empty_seat_hours + 1000,
        travel_time_hours=third.travel_time_hours + 1000,
    )
    idle = replace(evaluate(case, {}), name="idle", violations=("No line runs",))
    case = replace(
        case,
        name="<i>$y$</i>",
        corridor=replace(case.corridor, stations=AWKWARD_STATIONS),
        line_names={stops: f"@$L_{k}$, <b>" for k, stops in enumerate(case.lines)},
        plans={today.name: today.plan, idle.name: idle.plan},
        baseline=today.name,
    )
    corners = ((18_500.0, 87_000.0), (55_000.0, 73_700.0))
    bound = FrontBound((0.0, 1.0), (73_700.0, 18_500.0), corners, 0.9, covers_all_lines=True)
    return replace(front_result, case=case, references=(today, idle), front_bound=bound)


@pytest.fixture(scope="session")
def network_result(dutch):
    """With today's plan, some awkward names, and more passengers one way than the other."""
    today = load_plan(files("pymoo_lineplan") / "cases/dutch-intercity/plan.csv", dutch)
    stations = (*AWKWARD_STATIONS, *dutch.network.stations[8:])
    case = replace(
        dutch,
        corridor=replace(dutch.network, stations=stations),
        demand=dutch.demand - np.tril(dutch.demand) // 3,
        plans={"Today": today},
        baseline="Today",
    )
    return solve(case, evaluations=300)
