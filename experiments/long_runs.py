"""Large railways: what two minutes reach, as a share of what twenty do; cores; time limits.

python experiments/long_runs.py long [NAME ...]   # 20 minutes each; stores the front
python experiments/long_runs.py on [NAME ...]     # 3 seeds of 120 s, against that front
python experiments/long_runs.py off [NAME ...]    # the same, without the local search
python experiments/long_runs.py jobs [NAME ...]   # what one core reaches in 30 s, on two
python experiments/long_runs.py limits [NAME ...] # how well limits of 3, 10 and 60 s are kept

A name may also be a built-in case, or the path of a case. The first three count CPU seconds.
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from commands import (
    LONG_RUNS,
    NO_LOCAL_SEARCH,
    check_on_another_engine,
    measured_run,
    read_front,
    store_front,
)

from pymoo_lineplan import Case, Result, generate_case
from pymoo_lineplan.io.writing import csv_text
from pymoo_lineplan.search.quality import hypervolume_share

LONG_SECONDS, LONG_SEED = 1200, 0
MOMENTS, SEEDS = (15, 30, 60, 120), (1, 2, 3)
JOBS_SECONDS, LIMITS = 30, (3, 10, 60)


def with_uneven_dwell(case: Case) -> Case:
    minutes = np.random.default_rng(0).integers(1, 7, len(case.network)).astype(float)
    return replace(case, corridor=replace(case.network, dwell_min=tuple(minutes.tolist())))


def with_parameters(case: Case, **values: int) -> Case:
    return replace(case, parameters=case.parameters.model_copy(update=values))


def network(stations: int, loops: int, seats: int) -> Case:
    return with_parameters(generate_case(stations, seed=37, loops=loops), seats=seats)


CASES = {
    "corridor-40": lambda: generate_case(40, seed=1),
    "corridor-60": lambda: generate_case(60, seed=1),
    # No constant of the search was chosen on these. The networks of seed 21 had that use.
    "commuter-30": lambda: generate_case(30, "commuter", 11),
    "ends-50-uneven-dwell": lambda: with_uneven_dwell(generate_case(50, "ends", 12)),
    "gravity-48-six-lines": lambda: with_parameters(generate_case(48, "gravity", 13), max_lines=6),
    "uniform-60": lambda: generate_case(60, "uniform", 14),
    "tree-40-tight": lambda: network(40, loops=0, seats=620),
    "mesh-50-loose": lambda: network(50, loops=25, seats=6200),
    "ring-90-tight": lambda: network(90, loops=2, seats=620),
    "tree-120-loose": lambda: network(120, loops=0, seats=6200),
    "mesh-140-tight": lambda: network(140, loops=40, seats=620),
    "ring-200-loose": lambda: network(200, loops=4, seats=6200),
}
LARGEST = {
    "corridor-300": lambda: generate_case(300, seed=37),
    "tree-300-loose": lambda: network(300, loops=0, seats=6200),
    "mesh-300-tight": lambda: network(300, loops=60, seats=620),
}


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


def store_long_run(name: str, source: Path) -> None:
    result, seconds, megabytes = measured_run(
        source, "--seed", LONG_SEED, "--cpu-seconds", LONG_SECONDS
    )
    store_front(LONG_RUNS / f"{name}.csv", result)
    check_on_another_engine(result)
    print(f"{name}, long: {_effort(result)}, {seconds:.1f} s, {megabytes:.0f} MB", flush=True)


def compare(name: str, source: Path, job: str) -> None:
    long_run = read_front(LONG_RUNS / f"{name}.csv")
    for seed in SEEDS:
        options = "--seed", seed, "--cpu-seconds", MOMENTS[-1], *NO_LOCAL_SEARCH * (job == "off")
        result, seconds, megabytes = measured_run(source, *options)
        check_on_another_engine(result)
        fronts = [*(_front_at(result, moment) for moment in MOMENTS[:-1]), result.objectives]
        shares = ", ".join(f"{hypervolume_share(front, long_run):.2%}" for front in fronts)
        print(
            f"{name}, {job}, seed {seed}: {shares}; first plan at {_first_plan(result):.1f} s, "
            f"{_effort(result)}, {seconds:.1f} s, {megabytes:.0f} MB",
            flush=True,
        )


def on_two_cores(name: str, source: Path) -> None:
    for seed in SEEDS:
        count = measured_run(source, "--seed", seed, "--seconds", JOBS_SECONDS).result.evaluations
        one, two = (
            measured_run(source, "--seed", seed, "--evaluations", count, "--jobs", jobs).result
            for jobs in (1, 2)
        )
        assert two.front == one.front
        print(f"{name}, seed {seed}: {two.seconds / one.seconds:.2f} of the time", flush=True)


def within_limits(name: str, source: Path) -> None:
    for limit in LIMITS:
        result, seconds, megabytes = measured_run(source, "--seconds", limit)
        print(
            f"{name}, {limit} s: ends after {seconds:.1f} s, {megabytes:.0f} MB; "
            f"first plan at {_first_plan(result):.1f} s, {_effort(result)}",
            flush=True,
        )


def _front_at(result: Result, seconds: float) -> np.ndarray:
    """The last snapshot by then, which can be a quarter of the evaluations behind."""
    earlier = [moment.objectives for moment in result.history if moment.seconds <= seconds]
    return earlier[-1] if earlier else result.objectives[:0]


def _first_plan(result: Result) -> float:
    return next(moment.seconds for moment in result.history if len(moment.objectives))


def _effort(result: Result) -> str:
    counts = len(result.front), result.evaluations, result.estimates
    return "{:,} plans, {:,} evaluations, {:,} estimates".format(*counts)


if __name__ == "__main__":
    jobs = {
        "long": store_long_run,
        "on": partial(compare, job="on"),
        "off": partial(compare, job="off"),
        "jobs": on_two_cores,
        "limits": within_limits,
    }
    job, *names = sys.argv[1:] or [""]
    known = CASES | LARGEST
    if job not in jobs:
        sys.exit(f"{__doc__}\nThe names are {', '.join(known)}.")
    for name in names or (LARGEST if job == "limits" else CASES):
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder if name in known else name)
            if name in known:
                write_case(known[name](), source)
            jobs[job]("-".join(Path(name).with_suffix("").parts[-2:]), source)
