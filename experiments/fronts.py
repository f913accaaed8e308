"""The quality, time and memory of whole runs: python experiments/fronts.py [NAME ...]"""

import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import numpy as np
from commands import measured_run

from pymoo_lineplan import Result, evaluate, generate_case
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.search.quality import hypervolume_share

# Name: the case, whether it keeps its pool, the seeds, the options.
RUNS = {
    "paper": ("paper", True, 10, []),
    "paper-ga": ("paper", True, 10, ["--algorithm", "paper-ga", "--alpha", 0.5]),
    "paper-no-pool": ("paper", False, 5, ["--seconds", 30]),
    "large": ("beijing-shanghai", True, 3, ["--seconds", 120]),
    "large-no-pool": ("beijing-shanghai", False, 3, ["--seconds", 300]),
    "sixty": (None, False, 1, ["--seconds", 280]),
}
RESCORED = 10


def write_case(name: str | None, keeps_pool: bool, folder: Path) -> None:
    if name is not None:
        shutil.copytree(str(files("pymoo_lineplan") / "cases" / name), folder, dirs_exist_ok=True)
        lines = (folder / "case.toml").read_text(encoding="utf-8").splitlines(keepends=True)
        kept = (line for line in lines if keeps_pool or not line.startswith("pool"))
        (folder / "case.toml").write_text("".join(kept), encoding="utf-8")
        return
    case = generate_case(60)
    names, ends = case.corridor.stations, case.corridor.terminals
    stations = zip(
        names, ["", *case.corridor.run_min], ("yes" * (k in ends) for k in range(60)), strict=True
    )
    demand = ([name, *row] for name, row in zip(names, case.demand.tolist(), strict=True))
    (folder / "stations.csv").write_text(csv_text(["station", "run_min", "terminal"], stations))
    (folder / "demand.csv").write_text(csv_text(["station", *names], demand))
    limits = f"max_trains = {case.limits.max_trains}\nmax_lines = {case.limits.max_lines}"
    (folder / "case.toml").write_text(
        f'stations = "stations.csv"\ndemand = "demand.csv"\n[parameters]\n{limits}'
    )


def check_on_the_reference(result: Result) -> None:
    for point in result.front[:: len(result.front) // RESCORED + 1]:
        score = evaluate(result.case, point.plan, alpha=result.alpha, engine="pulp")
        scored = score.feasible, score.empty_seat_hours, score.travel_time_hours
        assert scored == (True, point.empty_seat_hours, point.travel_time_hours), point


def dominates(result: Result, point: tuple[float, float]) -> bool:
    lead = point - result.objectives
    return bool(((lead >= 0).all(axis=1) & (lead > 0).any(axis=1)).any())


def describe(name: str | None, result: Result) -> str:
    if result.objective is not None:
        return f"objective {result.objective:,.1f}"
    if name is None:
        return "no best-known front"
    best_known = np.loadtxt(
        Path(__file__).parent / f"best-known/{name}.csv", delimiter=",", skiprows=1
    )
    beaten = [
        plan.name
        for plan in result.references
        if dominates(result, (plan.empty_seat_hours, plan.travel_time_hours))
    ]
    return f"share {hypervolume_share(result.objectives, best_known):.2%}, dominates {beaten}"


if __name__ == "__main__":
    for label in sys.argv[1:] or RUNS:
        name, keeps_pool, seeds, options = RUNS[label]
        with tempfile.TemporaryDirectory() as folder:
            write_case(name, keeps_pool, Path(folder))
            for seed in range(1, seeds + 1):
                result, seconds, megabytes = measured_run(folder, "--seed", seed, *options)
                check_on_the_reference(result)
                print(
                    f"{label}, seed {seed}: {describe(name, result)}; {len(result.front):,} plans, "
                    f"{result.evaluations:,} evaluations, {seconds:.1f} s, {megabytes:.0f} MB",
                    flush=True,
                )
