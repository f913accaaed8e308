"""The route-design benchmark: python experiments/routes.py JOB [NAME ...]

check    Scores the route sets in best-routes/, beside the published records.
fronts   3 seeds of 120 s, against the published front. The runs are kept in results/suite/NAME/.
best     A long run for the least mean trip. Sets that beat those in best-routes/ replace them.
long     With other numbers and lengths of routes, and nodes renumbered: stores a 20-minute front.
others   3 seeds of 120 s on the same, against that front.

Times are CPU seconds.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from commands import LONG_RUNS, read_front, store_front

from pymoo_lineplan import Case, evaluate, load_case, load_plan, load_result, save_result, solve
from pymoo_lineplan.io.routes.instance import PARAMETERS
from pymoo_lineplan.io.routes.route_sets import route_set_text
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.model.scored_plan import shares_by_changes
from pymoo_lineplan.search.quality import hypervolume_share

BEST_ROUTES, RESULTS = Path(__file__).with_name("best-routes"), Path("results/suite")
PUBLISHED = Path(__file__).with_name("published")
OBJECTIVES = "mean_trip_min", "route_min"
SEEDS, SECONDS, BEST_SECONDS, LONG_SECONDS = (1, 2, 3), 120, 600, 1200
# The least mean trip in a journal and in a preprint, and the least route time: see the manual.
RECORDS = {
    "mandl": (10.18, None, 63),
    "mumford0": (14.09, 13.80, 94),
    "mumford1": (21.69, 21.21, 408),
    "mumford2": (24.92, 24.00, 1330),
    "mumford3": (27.60, 26.74, 1746),
}
# The routes, and the fewest and the most nodes on each.
OTHERS = {
    "mandl": (4, 3, 10),
    "mumford0": (8, 4, 12),
    "mumford1": (25, 6, 18),
    "mumford2": (30, 8, 28),
    "mumford3": (45, 8, 18),
}


def stored_sets(case: Case, name: str) -> list[Plan]:
    path = BEST_ROUTES / f"{name}.txt"
    return [load_plan(path, case, number=k) for k in (1, 2)] if path.exists() else []


def check(name: str) -> None:
    case, (journal, preprint, shortest) = load_case(name), RECORDS[name]
    records = f"{journal} in a journal" + f", {preprint} in a preprint" * bool(preprint), shortest
    for plan, objective, record in zip(stored_sets(case, name), OBJECTIVES, records, strict=True):
        score = evaluate(case, plan)
        assert score.feasible and all(map(case.allows, plan))
        shares = ", ".join(f"{k} {v:.2f}" for k, v in shares_by_changes(case.day, score).items())
        print(f"{name}: {objective} {getattr(score, objective):g} (published: {record}); {shares}")


def fronts(name: str) -> None:
    for seed in SEEDS:
        result = solve(load_case(name), cpu_seconds=SECONDS, seed=seed)
        save_result(replace(result, history=()), RESULTS / name / f"front-{seed}", overwrite=True)
        share = hypervolume_share(result.objectives, read_front(PUBLISHED / f"{name}.csv"))
        mean, length = result.objectives.min(axis=0)
        rate = result.estimates / result.seconds
        print(
            f"{name}, seed {seed}: {share:.2%}, {mean:.4f}, {length:g}; {rate:,.0f} moves a second"
        )
    keep_the_best(name)


def best(name: str) -> None:
    seed = 100 + len(list((RESULTS / name).glob("best-*")))
    result = solve(load_case(name), objectives="mean_trip_min", cpu_seconds=BEST_SECONDS, seed=seed)
    save_result(replace(result, history=()), RESULTS / name / f"best-{seed}")
    print(f"{name}, seed {seed}: {result.objective:.4f}")
    keep_the_best(name)


def keep_the_best(name: str) -> None:
    case, results = load_case(name), (RESULTS / name).glob("*/result.json")
    ends = (load_result(k.parent).front[end].plan for k in results for end in (0, -1))
    scores, sets = [evaluate(case, plan) for plan in (*stored_sets(case, name), *ends)], []
    for order in OBJECTIVES, OBJECTIVES[::-1]:
        score = min(scores, key=lambda score: [getattr(score, k) for k in order])
        title = f"{name}: mean_trip_min {score.mean_trip_min:.4f}, route_min {score.route_min:g}"
        sets.append(f"{title}\n{score.trains}\n{route_set_text(case.network, score.plan)}")
    (BEST_ROUTES / f"{name}.txt").write_text("\n".join(sets))


def other_case(name: str) -> Case:
    given, (count, fewest, most) = load_case(name), OTHERS[name]
    order = np.random.default_rng(0).permutation(len(given.network))
    return Case.from_arrays(
        given.demand[np.ix_(order, order)],
        sections=order.argsort()[np.array(given.network.sections)].tolist(),
        run_min=given.network.run_min,
        terminals=range(len(order)),
        rules=replace(given.rules, min_stops=fewest, max_stops=most),
        **dict.fromkeys(("min_trains", "max_trains", "max_lines"), count),
        **PARAMETERS,
    )


def long(name: str) -> None:
    result = solve(other_case(name), objectives=OBJECTIVES, cpu_seconds=LONG_SECONDS, seed=0)
    store_front(LONG_RUNS / f"{name}-other.csv", result)


def others(name: str) -> None:
    case, long_run = other_case(name), read_front(LONG_RUNS / f"{name}-other.csv")
    for seed in SEEDS:
        front = solve(case, objectives=OBJECTIVES, cpu_seconds=SECONDS, seed=seed).objectives
        share = hypervolume_share(front, long_run)
        print(f"{name}, {OTHERS[name][0]} routes, seed {seed}: {share:.2%}")


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (check, fronts, best, long, others)}
    job, *names = sys.argv[1:] or [""]
    if job not in jobs or set(names) - RECORDS.keys():
        sys.exit(f"{__doc__}\nThe names are {', '.join(RECORDS)}.")
    for name in names or RECORDS:
        jobs[job](name)
