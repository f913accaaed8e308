"""The paper's Tables 3 to 5 and Figures 2 to 5, ours beside theirs, in results/reproduction.

The paper prints no objective values and no data for its figures, so "theirs" is its published
plan, scored in our model.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pymoo.optimize import minimize

from pymoo_lineplan import Case, LinePlanningProblem, PaperGA, evaluate, load_case, solve_exact
from pymoo_lineplan.model.scored_plan import ScoredPlan
from pymoo_lineplan.report.series import passengers_by_station

OUT = Path("results/reproduction")
OURS, THEIRS, GREY = "#0072B2", "#D55E00", "#777777"


class Experiment(NamedTuple):
    table: str
    alpha: float
    theirs: ScoredPlan
    ours: ScoredPlan
    optimum: ScoredPlan
    best_by_generation: list[float]

    def objective(self, score: ScoredPlan) -> float:
        return self.alpha * score.empty_seat_hours + (1 - self.alpha) * score.travel_time_hours


def run(case: Case, table: str, alpha: float, seed: int, generations: int) -> Experiment:
    problem, best = LinePlanningProblem(case, alpha), []
    result = minimize(
        problem,
        PaperGA(),
        ("n_gen", generations),
        seed=seed,
        callback=lambda algorithm: best.append(algorithm.opt[0].f),
    )
    plans = case.plans[table], problem.decode(result.X)[0], solve_exact(case, alpha).front[0].plan
    return Experiment(table, alpha, *(evaluate(case, plan, alpha=alpha) for plan in plans), best)


def as_markdown(case: Case, experiment: Experiment) -> str:
    scores = experiment.theirs, experiment.ours, experiment.optimum
    rows = [
        ["Trains (empty seats)", "The paper's plan", "Our run of its GA", "Proven optimum"],
        ["---"] * 4,
    ]
    for stops in sorted(set().union(*(score.plan for score in scores))):
        cells = (
            f"{s.plan[stops]} ({s.empty_share[stops]:.0%})" if stops in s.plan else ""
            for s in scores
        )
        rows.append([case.line_name(stops), *cells])
    rows.append(["All trains", *(str(sum(score.plan.values())) for score in scores)])
    rows.append(["Objective (17)", *(f"{experiment.objective(score):,.1f}" for score in scores)])
    rows.append(["Within the limits", *("yes" if score.feasible else "no" for score in scores)])
    lines = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([f"## {experiment.table}, α = {experiment.alpha:g}", "", *lines, ""])


def draw_convergence(ax: Axes, experiment: Experiment) -> None:
    ax.plot(experiment.best_by_generation, color=OURS, label="Our run of the GA")
    ax.axhline(
        experiment.objective(experiment.theirs), color=THEIRS, ls="--", label="The paper's plan"
    )
    ax.axhline(experiment.objective(experiment.optimum), color=GREY, ls=":", label="Proven optimum")
    ax.set(xlabel="Generation", ylabel="Objective (h)")


def draw_service(ax: Axes, case: Case, experiment: Experiment) -> None:
    names = case.corridor.stations
    filled = passengers_by_station(case) / float(case.period.largest_train.capacity)
    ax.bar(names, filled, color="#DDDDDD", label="Demand, in trainloads")
    ax.plot(names, experiment.ours.station_trains, "o-", color=OURS)
    ax.plot(names, experiment.theirs.station_trains, "s--", color=THEIRS)
    ax.set(xlabel="Station", ylabel="Trains that stop")


def main() -> None:
    config = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    case = load_case("paper")
    experiments = [
        run(case, table, alpha, config["seed"], config["generations"])
        for table, alpha in config["alphas"].items()
    ]
    tables = "\n".join(as_markdown(case, experiment) for experiment in experiments)
    OUT.mkdir(parents=True, exist_ok=True)
    (OUT / "tables.md").write_text(tables, encoding="utf-8")
    print(tables)

    figure = Figure(figsize=(11, 6.5), layout="constrained")
    axes = figure.subplots(2, len(experiments), squeeze=False)
    for (top, bottom), experiment in zip(axes.T, experiments, strict=True):
        numbers = (2, 3) if experiment.table == "Table 3" else (4, 5)
        draw_convergence(top, experiment)
        draw_service(bottom, case, experiment)
        for ax, number in zip((top, bottom), numbers, strict=True):
            ax.set_title(f"Figure {number}, α = {experiment.alpha:g}")
    handles = [handle for ax in axes[:, 0] for handle in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(OUT / "figures.png", dpi=90)


if __name__ == "__main__":
    main()
