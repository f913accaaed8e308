"""The quality, time and memory of whole runs: python experiments/fronts.py [NAME ...]"""

import shutil
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

import numpy as np
from commands import measured_run

from pymoo_lineplan import Case, Result, evaluate, generate_case
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.search.quality import hypervolume_share

THREE_OBJECTIVES = ["--objectives", "empty_seat_hours,travel_time_hours,lines"]
# Name: the case or the arguments that generate it, whether it keeps its pool, seeds, options.
RUNS = {
    "paper": ("paper", True, 10, []),
    "paper-ga": ("paper", True, 10, ["--algorithm", "paper-ga", "--alpha", 0.5]),
    "paper-no-pool": ("paper", False, 5, ["--seconds", 30]),
    "paper-three": ("paper", True, 5, THREE_OBJECTIVES),
    "mixed": ("paper-mixed", True, 5, []),
    "large": ("beijing-shanghai", True, 3, ["--seconds", 120]),
    "large-no-pool": ("beijing-shanghai", False, 3, ["--seconds", 60]),
    "large-strategies": (
        "beijing-shanghai",
        True,
        1,
        ["--seconds", 300, "--waiting", "strategies"],
    ),
    "dutch": ("dutch-intercity", True, 3, ["--seconds", 120]),
    "dutch-no-pool": ("dutch-intercity", False, 3, ["--seconds", 120]),
    "network": ({"stations": 100, "loops": 10}, False, 1, ["--seconds", 240]),
}
RESCORED = 12
BEST_KNOWN = Path(__file__).parent / "best-known"


def copy_case(name: str, keeps_pool: bool, folder: Path) -> None:
    shutil.copytree(str(files("pymoo_lineplan") / "cases" / name), folder, dirs_exist_ok=True)
    lines = (folder / "case.toml").read_text(encoding="utf-8").splitlines(keepends=True)
    kept = (line for line in lines if keeps_pool or not line.startswith("pool"))
    (folder / "case.toml").write_text("".join(kept), encoding="utf-8")


def write_case(case: Case, folder: Path) -> None:
    network, names = case.network, case.network.stations
    ends = ("yes" * (k in network.terminals) for k in range(len(names)))
    stations = zip(names, ends, network.dwell_min, strict=True)
    sections = zip(*np.array(names)[network.section_ends].tolist(), network.run_min, strict=True)
    demand = ([name, *row] for name, row in zip(names, case.demand.tolist(), strict=True))
    (folder / "stations.csv").write_text(csv_text(["station", "terminal", "dwell_min"], stations))
    (folder / "sections.csv").write_text(csv_text(["from", "to", "run_min"], sections))
    (folder / "demand.csv").write_text(csv_text(["station", *names], demand))
    given = case.parameters.model_dump(exclude_unset=True, exclude_none=True)
    settings = [
        'stations = "stations.csv"\nsections = "sections.csv"\n[demand]\nfile = "demand.csv"',
        f'direction = "{"both" if network.both_directions else "mean"}"\n[parameters]',
        *(f"{key} = {value}" for key, value in given.items()),
        f"[rules]\nmin_stops = {case.rules.min_stops or 3}\nmax_detour = {case.rules.max_detour}",
    ]
    (folder / "case.toml").write_text("\n".join(settings))


def read_front(name: str) -> np.ndarray:
    return np.loadtxt(
        BEST_KNOWN / f"{name}.csv", delimiter=",", skiprows=1, usecols=(0, 1), encoding="utf-8"
    )


def store_front(name: str, result: Result) -> None:
    rows = result.objectives.round(4).tolist()
    (BEST_KNOWN / f"{name}.csv").write_text(csv_text(result.objective_names, rows))


def check_on_another_engine(result: Result, engine: str) -> None:
    """Both ends of the front, and ten plans between them."""
    for row in np.unique(np.linspace(0, len(result.front) - 1, RESCORED).round().astype(int)):
        point = result.front[row]
        score = evaluate(result.case, point.plan, alpha=result.alpha, engine=engine)
        assert score.feasible, point
        # Only fractional flows leave room for rounding errors.
        tolerance = 1e-4 * (result.case.parameters.waiting == "strategies")
        assert all(abs(score.measures[k] - v) <= tolerance for k, v in point.measures.items()), (
            point
        )


def dominates(result: Result, point: tuple[float, float]) -> bool:
    lead = point - result.objectives[:, :2]
    return bool(((lead >= 0).all(axis=1) & (lead > 0).any(axis=1)).any())


def describe(name: str | dict, result: Result) -> str:
    if result.objective is not None:
        return f"objective {result.objective:,.1f}"
    if isinstance(name, dict) or result.case.parameters.waiting != "paper":
        return "no best-known front"
    beaten = [
        plan.name
        for plan in result.references
        if dominates(result, (plan.empty_seat_hours, plan.travel_time_hours))
    ]
    share = hypervolume_share(result.objectives[:, :2], read_front(name))
    sizes = len({point.lines for point in result.front})
    return f"share {share:.2%}, dominates {beaten}, {sizes} different numbers of lines"


if __name__ == "__main__":
    for label in sys.argv[1:] or RUNS:
        name, keeps_pool, seeds, options = RUNS[label]
        with tempfile.TemporaryDirectory() as folder:
            if isinstance(name, str):
                copy_case(name, keeps_pool, Path(folder))
            else:
                write_case(generate_case(**name), Path(folder))
            for seed in range(1, seeds + 1):
                result, seconds, megabytes = measured_run(folder, "--seed", seed, *options)
                check_on_another_engine(result, "pulp")
                print(
                    f"{label}, seed {seed}: {describe(name, result)}; {len(result.front):,} plans, "
                    f"{result.evaluations:,} evaluations, {seconds:.1f} s, {megabytes:.0f} MB",
                    flush=True,
                )
