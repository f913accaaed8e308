"""The engines side by side, on the plans that a real search visits.

    python experiments/speed.py             one evaluation, at several sizes
    python experiments/speed.py strategies  the same, under that rule for waiting
    python experiments/speed.py whole       a whole `lineplan run paper`, start-up included
    python experiments/speed.py scaling     time and memory at ten and thirty times the evaluations
    python experiments/speed.py threads     Beijing–Shanghai on one thread and on two

The baseline is a new PuLP model solved by CBC, which PuLP 3 (Python 3.11) bundles.
"""

import os
import sys
import time
from dataclasses import replace
from itertools import compress

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pulp
from commands import NO_LOCAL_SEARCH, measured_run

from pymoo_lineplan import Case, generate_case, load_case
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.model.lines import Plan
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

CBC = next((name for name in pulp.listSolvers(onlyAvailable=True) if "CMD" in name), "HiGHS")
BASELINE = f"pulp:{CBC}"
BATCH = 100


def visited_plans(case: Case, evaluations: int) -> list[Plan]:
    """The plans of NSGA-II alone in order, without repeats and those that need no solve."""
    search, batches = (
        Search(case, Settings.of({"evaluations": evaluations, "local_search": "none"})),
        [],
    )
    search.problem.callback = lambda genes, _: batches.append(genes)
    search.finish()
    plans = {frozenset(p.items()): p for genes in batches for p in search.problem.decode(genes)}
    scorer, is_hopeful = Scorer(case.period, 0, "fast"), []
    for batch, _, _ in scorer.in_batches(list(plans.values())):
        is_hopeful += (scorer.workload.seat_test.stranded(batch) == 0).tolist()
    return list(compress(plans.values(), is_hopeful))


def timed_scores(case: Case, engine: str, plans: list[Plan]) -> tuple[float, np.ndarray]:
    scorer, started = Scorer(case.period, 0, engine), time.perf_counter()
    scores = [
        scorer.score(plans[k : k + BATCH]).measures[:, :2] for k in range(0, len(plans), BATCH)
    ]
    return (time.perf_counter() - started) / len(plans), np.vstack(scores)


def one_evaluation() -> None:
    large = load_case("beijing-shanghai")
    dwell = np.random.default_rng(0).integers(45, 200, len(large.corridor)) / 60
    uneven = replace(large.corridor, dwell_min=tuple(dwell.tolist()))
    cases = {
        "paper, 8 stations": (load_case("paper"), 25_000, 300),
        "synthetic, 14": (generate_case(14, pool_size=50), 10_000, 200),
        "Beijing–Shanghai, 23": (large, 10_000, 100),
        "the same, uneven dwell": (replace(large, corridor=uneven), 10_000, 60),
        "synthetic, 40": (generate_case(40, pool_size=150), 3000, 30),
        "Dutch network, 23": (load_case("dutch-intercity"), 25_000, 200),
    }
    compare(cases, tolerance=0)


def by_strategies() -> None:
    sizes = {
        "paper": (25_000, 300),
        "beijing-shanghai": (10_000, 60),
        "dutch-intercity": (10_000, 200),
    }
    cases = {name: (load_case(name).with_waiting("strategies"), *n) for name, n in sizes.items()}
    compare(cases, tolerance=1e-6)  # CBC writes its fractional flows to eight digits.


def compare(cases: dict[str, tuple[Case, int, int]], tolerance: float) -> None:
    print(f"| Case | {BASELINE} | highs | fast | Against the baseline | Against highs |")
    print("|---|---|---|---|---|---|")
    for name, (case, evaluations, sample) in cases.items():
        plans = visited_plans(case, evaluations)
        fast, expected = timed_scores(case, "fast", plans)
        # The slow engines get runs of ten plans in a row, spread over the whole search.
        starts = np.linspace(0, len(plans) - 10, sample // 10).astype(int)
        chosen = (starts[:, None] + np.arange(10)).ravel()
        slow = []
        for engine in (BASELINE, "highs"):
            seconds, scores = timed_scores(case, engine, [plans[k] for k in chosen])
            np.testing.assert_allclose(scores, expected[chosen], rtol=tolerance)
            slow.append(seconds)
        times = " | ".join(f"{seconds * 1e3:.3g} ms" for seconds in (*slow, fast))
        print(f"| {name} | {times} | {slow[0] / fast:.0f}× | {slow[1] / fast:.1f}× |", flush=True)


def whole_run() -> None:
    measured_run(
        "paper", *NO_LOCAL_SEARCH, "--evaluations", 100
    )  # Compiles the kernel, if that is still to do.
    runs = [measured_run("paper", *NO_LOCAL_SEARCH) for _ in range(3)]
    baseline = measured_run("paper", *NO_LOCAL_SEARCH, "--engine", BASELINE)
    runs += [measured_run("paper", *NO_LOCAL_SEARCH) for _ in range(3)]
    slow, fast = baseline.seconds, float(np.median([run.seconds for run in runs]))
    print(f"{BASELINE} {slow:.0f} s; fast {fast:.1f} s (median of 6): {slow / fast:.0f}×")
    print(f"The same front from all: {all(r.result.front == baseline.result.front for r in runs)}")


def scaling() -> None:
    for evaluations in (25_000, 250_000, 750_000):
        run = measured_run("paper", *NO_LOCAL_SEARCH, "--evaluations", evaluations)
        seconds = f"{run.result.seconds:.1f} s of search"
        print(
            f"{run.result.evaluations:,} evaluations: {seconds}, {run.megabytes:.0f} MB", flush=True
        )


def threads() -> None:
    one, two = (
        measured_run("beijing-shanghai", *NO_LOCAL_SEARCH, "--jobs", jobs) for jobs in (1, 2)
    )
    print(f"1 thread {one.seconds:.1f} s, 2 threads {two.seconds:.1f} s")
    print(f"The same front: {one.result.front == two.result.front}")


if __name__ == "__main__":
    parts = {
        "one": one_evaluation,
        "strategies": by_strategies,
        "whole": whole_run,
        "scaling": scaling,
        "threads": threads,
    }
    # One at a time, because a child's peak memory starts at that of this process.
    if len(sys.argv) > 2 or (part := "".join(sys.argv[1:]) or "one") not in parts:
        sys.exit(__doc__)
    parts[part]()
