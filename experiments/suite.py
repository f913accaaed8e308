"""The best-known fronts of the suite: python experiments/suite.py JOB [NAME ...]

search      Long runs of several algorithms, and exact solves, into results/suite/NAME/.
merge       Takes the plans of every result under results/suite/NAME/ into the newest version.
check       Scores every stored plan again, on another engine.
challenge   The share that a default run of 120 s reaches, and the distance to proven optima.
            The run is kept for the next merge.
"""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import moocore
import numpy as np
from commands import check_plan, measured_run
from scipy.spatial import ConvexHull

from pymoo_lineplan import (
    LinePlanningProblem,
    Result,
    evaluate,
    load_case,
    load_result,
    save_result,
    solve,
    solve_exact,
)
from pymoo_lineplan.exact.scope import why_out_of_scope
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.search.quality import REFERENCE_LEVEL, hypervolume, scaled
from pymoo_lineplan.suite.best_known import BestKnown, best_known, plan_as_text
from pymoo_lineplan.suite.index import NEWEST, Instance, front_file, index_file, load_suite

RESULTS = Path("results/suite")
# Each algorithm's share of the time, and whether it starts from the best plans so far.
STAGES = [("nsga2", 0.45, False), ("spea2", 0.2, False), ("sms-emoa", 0.15, True)]
STAGES += [("nsga2", 0.2, True)]
STARTING_PLANS = 100
ALPHAS, EXACT_SECONDS = [k / 10 for k in range(11)], 20
THINNING_LOSS = 0.0003


def seconds_for(instance: Instance) -> int:
    is_slow = load_case(instance.name).network.has_loops
    return 900 if is_slow else max(20 * instance.stations, 300)


def unused_seed(folder: Path) -> int:
    """New with each result in the folder, and none that a study uses."""
    return 1000 + len(list(folder.glob("*")))


def keep(result: Result, folder: Path) -> None:
    save_result(replace(result, references=(), history=()), folder)


def search(instance: Instance) -> None:
    case, folder = load_case(instance.name), RESULTS / instance.name
    for result in proven_optima(instance):
        save_result(result, folder / f"exact-{result.alpha}", overwrite=True)
    for algorithm, share, continues in STAGES:
        seed = unused_seed(folder)
        plans = best_plans(instance)[1] if continues else []
        starts = plans[:: len(plans) // STARTING_PLANS + 1]
        result = solve(
            replace(case, plans={str(k): plan for k, plan in enumerate(starts)}),
            algorithm=algorithm,
            seconds=share * seconds_for(instance),
            seed=seed,
            start_from_plans=continues,
        )
        keep(result, folder / f"{algorithm}-{seed}")
        print(f"{instance.name}, {algorithm}: {len(result.front):,} plans", flush=True)


def proven_optima(instance: Instance) -> Iterator[Result]:
    """It gives up at the first α whose optimum is not proven in time."""
    case = load_case(instance.name)
    if why_out_of_scope(case.day) or not case.lists_every_line:
        return
    for alpha in ALPHAS:
        if not (result := solve_exact(case, alpha, seconds=EXACT_SECONDS)).proven:
            return
        yield result


def best_plans(instance: Instance) -> tuple[np.ndarray, list[Plan]]:
    """Of the stored plans and those of the results. No result's own scores are trusted."""
    case = load_case(instance.name)
    plans = best_known(case, instance.objectives).plans if instance.ideal else []
    for file in sorted((RESULTS / instance.name).glob("*/result.json")):
        plans += [point.plan for point in load_result(file.parent).front]
    problem = LinePlanningProblem(case)
    genes = np.unique(problem.encode(plans), axis=0)
    points, excess = problem.evaluate(genes, return_values_of=["F", "G"])
    rows = np.flatnonzero((excess <= 0).all(axis=1))
    rows = rows[moocore.is_nondominated(points[rows])]
    rows = rows[np.lexsort(points[rows].T[::-1])]
    return points[rows], problem.decode(genes[rows])


def thinned(points: np.ndarray) -> np.ndarray:
    """The rows of a scaled front to keep. They include the best for each weighted sum."""
    corner = [REFERENCE_LEVEL] * points.shape[1]
    far_points = np.vstack([points + 1e3 * axis for axis in np.eye(points.shape[1])])
    is_kept = np.isin(range(len(points)), ConvexHull(np.vstack([points, far_points])).vertices)
    rows, allowance = np.arange(len(points)), THINNING_LOSS * moocore.hypervolume(points, corner)
    while True:
        losses = np.where(is_kept[rows], np.inf, moocore.hv_contributions(points[rows], corner))
        if (allowance := allowance - losses.min()) < 0:
            return rows
        rows = np.delete(rows, losses.argmin())


def merge(instance: Instance) -> Instance | None:
    """Returns the instance if its front is now better. Its first front fixes its scaling."""
    points, plans = best_plans(instance)
    known = instance.ideal and best_known(load_case(instance.name), instance.objectives)
    if not known:
        instance = replace(instance, ideal=points.min(0).tolist(), nadir=points.max(0).tolist())
    scale = np.array([instance.ideal, instance.nadir])
    rows = thinned(scaled(points, scale))
    before = hypervolume(known.front, scale) if known else 0
    after = hypervolume(points[rows], scale)
    print(f"{instance.name}: {len(rows):,} of {len(points):,} plans, {before:.5f} to {after:.5f}")
    if after <= before:
        return None
    table = ([*points[row].tolist(), plan_as_text(plans[row])] for row in rows)
    front_file(instance.name, NEWEST).write_text(csv_text([*instance.objectives, "plan"], table))
    return instance


def merge_all(instances: list[Instance]) -> None:
    better = {each.name: each for each in map(merge, instances) if each}
    index = json.loads(index_file(NEWEST).read_text())
    for row in (row for row in index["instances"] if row["name"] in better):
        row |= {"ideal": better[row["name"]].ideal, "nadir": better[row["name"]].nadir}
    index_file(NEWEST).write_text(json.dumps(index, indent=2) + "\n")


def check(instance: Instance) -> None:
    case = load_case(instance.name)
    known = best_known(case, instance.objectives)
    assert known, f"The data of {instance.name} does not match its checksum."
    for point, plan in zip(known.front, known.plans, strict=True):
        assert all(map(case.allows, plan)), plan
        check_plan(case, plan, dict(zip(instance.objectives, point, strict=True)))
    print(f"{instance.name}: all {len(known.plans):,} plans hold", flush=True)


def challenge(instance: Instance) -> None:
    case = load_case(instance.name)
    known = best_known(case, instance.objectives)
    scale = np.array([known.ideal, known.nadir])
    folder = RESULTS / instance.name
    seed = unused_seed(folder)
    run = measured_run(instance.name, "--seconds", 120, "--seed", seed).result
    keep(run, folder / f"challenge-{seed}")
    share = hypervolume(run.objectives, scale) / hypervolume(known.front, scale)
    print(f"{instance.name}: a default run reaches {share:.2%}", flush=True)
    for optimum in proven_optima(instance):
        verdict = against_optimum(known, instance.objectives, optimum)
        print(f"  α = {optimum.alpha}: {verdict}", flush=True)


def against_optimum(known: BestKnown, objectives: Sequence[str], optimum: Result) -> str:
    """Above α = 0.5 an optimum seats passengers on slower trains than a front's plans may.

    So its plan is also scored by the rule of a front, where it may be dominated.
    """
    case, alpha = optimum.case, optimum.alpha
    problem = LinePlanningProblem(case, alpha)
    value = problem.evaluate(problem.encode(known.plans), return_values_of=["F"]).min()
    measures = evaluate(case, optimum.front[0].plan).measures
    point = [measures[name] for name in objectives]
    distance = (known.front / point).max(axis=1).min() - 1
    return (
        f"{value / optimum.objective - 1:.4%} above the optimum; "
        f"a stored plan is at most {distance:+.4%} from its plan in every objective"
    )


if __name__ == "__main__":
    job, *names = sys.argv[1:] or [""]
    jobs = {"search": search, "check": check, "challenge": challenge}
    instances = load_suite().instances
    if job not in (*jobs, "merge") or set(names) - instances.keys():
        sys.exit(f"{__doc__}\nThe names are {', '.join(instances)}.")
    chosen = [instances[name] for name in names or instances]
    if job == "merge":
        merge_all(chosen)
    else:
        for instance in chosen:
            jobs[job](instance)
