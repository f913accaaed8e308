"""Long corridors: share against time, with the local search on and off.

python experiments/corridors.py long [NAME ...]   # 20 minutes each; stores the front
python experiments/corridors.py on [NAME ...]     # 3 seeds of 120 s, against that front
python experiments/corridors.py off [NAME ...]
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from commands import NO_LOCAL_SEARCH, measured_run
from fronts import BEST_KNOWN, check_on_another_engine, read_front, store_front, write_case

from pymoo_lineplan import Case, Result, generate_case
from pymoo_lineplan.search.quality import hypervolume_share

LONG_SECONDS, LONG_SEED = 1200, 0
MOMENTS, SEEDS = (15, 30, 60, 120), (1, 2, 3)


def with_uneven_dwell(case: Case) -> Case:
    minutes = np.random.default_rng(0).integers(1, 7, len(case.network)).astype(float)
    return replace(case, corridor=replace(case.network, dwell_min=tuple(minutes.tolist())))


def with_lines(case: Case, most: int) -> Case:
    return replace(case, parameters=case.parameters.model_copy(update={"max_lines": most}))


CASES = {
    "corridor-40": generate_case(40, seed=1),
    "corridor-60": generate_case(60, seed=1),
    # No constant of the search was chosen on these.
    "commuter-30": generate_case(30, "commuter", 11),
    "ends-50-uneven-dwell": with_uneven_dwell(generate_case(50, "ends", 12)),
    "gravity-48-six-lines": with_lines(generate_case(48, "gravity", 13), 6),
    "uniform-60": generate_case(60, "uniform", 14),
}


def store_long_run(name: str, folder: Path) -> None:
    result, seconds, megabytes = measured_run(
        folder, "--seed", LONG_SEED, "--cpu-seconds", LONG_SECONDS
    )
    store_front(f"{name}-long", result)
    check_on_another_engine(result, "highs")
    print(f"{name}, long: {_effort(result)}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


def compare(name: str, folder: Path, job: str) -> None:
    long_run = read_front(f"{name}-long")
    for seed in SEEDS:
        options = "--seed", seed, "--cpu-seconds", MOMENTS[-1], *NO_LOCAL_SEARCH * (job == "off")
        result, seconds, megabytes = measured_run(folder, *options)
        check_on_another_engine(result, "highs")
        fronts = [*(_front_at(result, moment) for moment in MOMENTS[:-1]), result.objectives]
        shares = ", ".join(f"{hypervolume_share(front, long_run):.2%}" for front in fronts)
        if (BEST_KNOWN / f"{name}.csv").exists():
            shares += f"; {hypervolume_share(fronts[-1], read_front(name)):.2%} of the independent"
        first = next(moment.seconds for moment in result.history if len(moment.objectives))
        print(
            f"{name}, {job}, seed {seed}: {shares}; first plan at {first:.1f} s, "
            f"{_effort(result)}, {seconds:.1f} s, {megabytes:.0f} MB",
            flush=True,
        )


def _front_at(result: Result, seconds: float) -> np.ndarray:
    """The last snapshot by then, which can be a quarter of the evaluations behind."""
    earlier = [moment.objectives for moment in result.history if moment.seconds <= seconds]
    return earlier[-1] if earlier else result.objectives[:0]


def _effort(result: Result) -> str:
    counts = len(result.front), result.evaluations, result.estimates
    return "{:,} plans, {:,} evaluations, {:,} estimates".format(*counts)


if __name__ == "__main__":
    job, *names = sys.argv[1:] or [""]
    if job not in ("long", "on", "off") or set(names) - CASES.keys():
        sys.exit(f"{__doc__}\nThe names are {', '.join(CASES)}.")
    for name in names or CASES:
        with tempfile.TemporaryDirectory() as folder:
            write_case(CASES[name], Path(folder))
            if job == "long":
                store_long_run(name, Path(folder))
            else:
                compare(name, Path(folder), job)
