"""The paper's corridor under each rule for waiting: python experiments/waiting.py [FOLDER]

Both fronts are scored under `strategies`. The picture goes to FOLDER/waiting.png.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
from commands import NO_LOCAL_SEARCH, measured_run
from matplotlib.figure import Figure

from pymoo_lineplan import evaluate, load_case
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report import style
from pymoo_lineplan.report.highlights import knee
from pymoo_lineplan.search.quality import hypervolume_share

SECONDS, SEEDS = 60, (1, 2, 3)
CASE = load_case("paper").with_waiting("strategies")
TABLE_3 = evaluate(CASE, CASE.plans["Table 3"])


def points(front: list[ScoredPlan]) -> np.ndarray:
    return np.array([(plan.empty_seat_hours, plan.travel_time_hours) for plan in front])


def stops_per_train(plan: ScoredPlan) -> float:
    return sum(len(line) * trains for line, trains in plan.plan.items()) / plan.trains


def describe(front: list[ScoredPlan]) -> str:
    better = (points(front) <= points([TABLE_3])).all(axis=1).sum()
    lines, stops = np.median([(plan.lines, stops_per_train(plan)) for plan in front], axis=0)
    return (
        f"{len(front):,} plans, {better} dominate Table 3; the median has {lines:g} lines and "
        f"{stops:.2f} stops a train"
    )


def draw(claimed: np.ndarray, fronts: dict[str, list[ScoredPlan]], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    series = (
        ("Searched and scored under paper", claimed, style.SILVER),
        ("The same plans, scored under strategies", points(fronts["paper"]), style.ORANGE),
        ("Searched and scored under strategies", points(fronts["strategies"]), style.BLUE),
    )
    for label, values, colour in series:
        axes.scatter(*values.T, s=5, color=colour, linewidths=0, label=label)
    axes.scatter(
        *points([TABLE_3]).T, marker="D", s=30, color=style.INK, label="Table 3, under strategies"
    )
    axes.set(xlabel="Empty seat-hours", ylabel="Travel time (h)")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    for handle in axes.legend(frameon=False).legend_handles:
        handle.set_sizes([30])
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else "results")
    folder.mkdir(parents=True, exist_ok=True)
    for seed in SEEDS:
        results = {
            rule: measured_run(
                *NO_LOCAL_SEARCH,
                "paper",
                "--waiting",
                rule,
                "--cpu-seconds",
                SECONDS,
                "--seed",
                seed,
            ).result
            for rule in ("paper", "strategies")
        }
        fronts = {
            rule: [evaluate(CASE, point.plan, engine="fast") for point in result.front]
            for rule, result in results.items()
        }
        share = hypervolume_share(points(fronts["paper"]), points(fronts["strategies"]))
        print(f"Seed {seed}: the paper's rule gives {share:.1%} of the hypervolume of strategies")
        for rule, result in results.items():
            chosen = fronts[rule][knee(result)]
            print(f"  {rule}, {result.evaluations:,} evaluations: {describe(fronts[rule])}")
            scored = result.front[knee(result)].travel_time_hours
            print(f"    its knee is scored {scored:,.0f} h; by strategies, {points([chosen])[0]}")
            for line, trains in Counter(chosen.plan).most_common():
                print(f"      {trains:3} × {CASE.period.describe_line(line)}")
        if seed == SEEDS[0]:
            draw(results["paper"].objectives, fronts, folder / "waiting.png")
