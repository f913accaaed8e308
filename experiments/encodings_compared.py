"""Ways to search a corridor that has no pool: Beijing–Shanghai, at equal evaluations.

Either the patterns are genes, or the demand suggests a pool once and the genes are frequencies.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product

import numpy as np

from pymoo_lineplan import LinePlanningProblem, load_case, solve
from pymoo_lineplan.model.suggestions import candidate_lines
from pymoo_lineplan.search.quality import hypervolume_share

EVALUATIONS, SEEDS = 40_000, (1, 2, 3)


def share(pool_size: int | None, seed: int) -> float:
    given = load_case("beijing-shanghai")
    case = replace(given, pool=None)
    if pool_size is not None:
        case = replace(case, pool=candidate_lines(case.period, pool_size, seed))
    front = solve(case, evaluations=EVALUATIONS, seed=seed, local_search="none").objectives
    return hypervolume_share(front, LinePlanningProblem(given).pareto_front())


if __name__ == "__main__":
    pools = {"patterns as genes": None, "a pool of 120": 120, "a pool of 1,000": 1000}
    with ProcessPoolExecutor() as processes:
        shares = list(processes.map(share, *zip(*product(pools.values(), SEEDS), strict=True)))
    for name, row in zip(pools, np.reshape(shares, (len(pools), -1)), strict=True):
        print(f"{name}: median {np.median(row):.1%}, from {row.min():.1%} to {row.max():.1%}")
