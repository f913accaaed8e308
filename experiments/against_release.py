"""Speed on networks, beside that of another release: python experiments/against_release.py PYTHON

    ... PYTHON        an evaluation of 60 lines on 127 stations, where seats do not bind
    ... PYTHON CASE   in 30 s of search: our moves a second, and its evaluations a second

PYTHON is the interpreter of an environment in which that release is installed. It runs this
file too, so only what every release has is imported at the top.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median

import numpy as np

from pymoo_lineplan import Case, LinePlanningProblem, PatternRules, generate_case, load_case, solve

STATIONS, LINES, PLANS, ROUNDS, SECONDS, SEATS = 127, 60, 40, 3, 30, 100_000


def time_evaluations(folder: str) -> list:
    """The seconds for a plan, and the plans' objectives. The first two only warm up."""
    rows = json.loads(Path(folder, "plans.json").read_text())
    plans = [{tuple(stops): trains for stops, trains in row} for row in rows]
    pool = tuple({line: None for plan in plans for line in plan})
    problem = LinePlanningProblem(replace(load_case(folder), pool=pool, rules=PatternRules()))
    genes = problem.encode(plans)
    problem.evaluate(genes[:2])
    started = time.process_time()
    objectives = problem.evaluate(genes[2:], return_values_of=["F"])
    return [(time.process_time() - started) / len(objectives), objectives.tolist()]


def time_search(source: str) -> list:
    """The evaluations and the estimates, each for a second."""
    case = load_case(source)
    solve(case, evaluations=100)
    result = solve(case, seconds=SECONDS)
    return [result.evaluations / result.seconds, result.estimates / result.seconds]


def in_release(python: str, job: str, source: object) -> list:
    command = [python, __file__, "--job", job, str(source)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": ""}
    return json.loads(subprocess.check_output(command, env=environment))


def compare_evaluations(python: str) -> None:
    """On a mesh with waits and two changes; and on Mumford3, as any release can state it."""
    from long_runs import with_parameters

    mesh = generate_case(STATIONS, seed=1, loops=40)
    mesh = with_parameters(mesh, seats=SEATS, max_lines=LINES, max_trains=600)
    _compare_on(python, mesh, _plans_of(mesh, objectives=["train_hours", "travel_time_hours"]))
    routes = load_case("mumford3")
    plans = _plans_of(routes)
    _compare_on(python, with_parameters(routes, seats=SEATS, max_changes=10, min_trains=1), plans)


def _plans_of(case: Case, **settings: object) -> list:
    front = solve(case, evaluations=400, **settings).front
    return [list(point.plan.items()) for point in front if point.lines == LINES][-PLANS - 2 :]


def _compare_on(python: str, case: Case, plans: list) -> None:
    from long_runs import write_case

    with tempfile.TemporaryDirectory() as folder:
        write_case(replace(case, rules=PatternRules()), Path(folder))
        Path(folder, "plans.json").write_text(json.dumps(plans))
        rounds = [
            [in_release(each, "evaluations", folder) for each in (python, sys.executable)]
            for _ in range(ROUNDS)
        ]
    np.testing.assert_allclose(*(objectives for _, objectives in rounds[0]))
    theirs, ours = (median(each[k][0] for each in rounds) for k in (0, 1))
    times = f"{theirs * 1e3:.1f} ms there, {ours * 1e3:.2f} ms here"
    print(f"{case.name}, {len(plans) - 2} plans: {times}: {theirs / ours:.1f}×", flush=True)


def compare_searches(python: str, source: str) -> None:
    (theirs, _), (_, ours) = (in_release(k, "search", source) for k in (python, sys.executable))
    print(f"{ours:,.0f} moves a second here, {theirs:,.1f} evaluations there: {ours / theirs:.0f}×")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["--job", job, source]:
            jobs = {"evaluations": time_evaluations, "search": time_search}
            print(json.dumps(jobs[job](source)))
        case [python]:
            compare_evaluations(python)
        case [python, source]:
            compare_searches(python, source)
        case _:
            sys.exit(__doc__)
