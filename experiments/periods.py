"""What an evaluation of a day costs beside one of a period: python experiments/periods.py [CASE]

Each figure is a ratio within this run, on plans that a short search found. Each timing has a new
copy of the case, so that only the last figure gains from a cache, as a search does.
"""

import sys
import time
from dataclasses import replace
from statistics import median

from pymoo_lineplan import LinePlanningProblem, load_case, solve

PLANS, ROUNDS = 40, 7


def seconds(case, plans: list, known: list) -> float:
    problem = LinePlanningProblem(replace(case))
    problem.evaluate(problem.encode_periods(known))
    genes = problem.encode_periods(plans)
    started = time.process_time()
    problem.evaluate(genes)
    return time.process_time() - started


def different_days(case) -> list:
    """Feasible plans, of which no two have a period in common."""
    found, seen = [], set()

    def collect(algorithm) -> None:
        feasible = algorithm.pop[algorithm.pop.get("CV")[:, 0] <= 0]
        for parts in algorithm.problem.decode_periods(feasible.get("X")) if len(feasible) else ():
            keys = {(k, frozenset(part.items())) for k, part in enumerate(parts)}
            if seen.isdisjoint(keys):
                seen.update(keys)
                found.append(parts)

    solve(case, evaluations=600, callback=collect)
    return found[: PLANS + 1]


def with_one_change(parts: list, k: int) -> list:
    """One more train on a line of that period."""
    line = next(iter(parts[k]))
    return [part | {line: part[line] + 1} if n == k else part for n, part in enumerate(parts)]


def main() -> None:
    case = load_case(sys.argv[1] if sys.argv[1:] else "commuter-day")
    first, *days = different_days(case)
    count, whole, changed = len(case.periods), [], []
    for _ in range(ROUNDS):
        alone = [
            seconds(case.in_period(name), [[d[k]] for d in days], [[first[k]]])
            for k, name in enumerate(case.day.names)
        ]
        one_period = sum(alone) / count
        whole.append(seconds(case, days, [first]) / one_period)
        others = [with_one_change(parts, n % count) for n, parts in enumerate(days)]
        changed.append(seconds(case, others, days) / one_period)
    print(f"{case.name}: {len(days)} plans, {1000 * one_period / len(days):.2f} ms for one period")
    print(f"All {count} periods: {median(whole):.2f} times that")
    print(f"One period changed: {median(changed):.2f} times that")


if __name__ == "__main__":
    main()
