"""The findings as tables, in no format yet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from pymoo_lineplan.benchmark.anytime import COSTS, expected_runtime
from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import DIGITS, FrontIndicators
from pymoo_lineplan.benchmark.statistics import MIN_BLOCKS, quartiles
from pymoo_lineplan.io.wording import counted

COUNT, SHARE, P_VALUE = ",.0f", ".2%", ".2g"
# Gaps to an optimum differ in their third decimal.
GAP = ".3%"


class Column(NamedTuple):
    """`key` heads it in a CSV file. Text has no `format`. A detail is left out of narrow views."""

    key: str
    heading: str
    format: str | None = None
    is_detail: bool = False

    def text(self, value: Any) -> str:
        if value is None:
            return "–"
        return "∞" if value == math.inf else format(value, self.format or "")


@dataclass(frozen=True)
class Table:
    """Each row has a value for some of the columns' keys. `name` is that of its CSV file.

    A detail is left out of the terminal.
    """

    name: str
    title: str
    note: str
    columns: Sequence[Column]
    rows: Sequence[dict[str, Any]]
    is_detail: bool = False

    def view(self, in_detail: bool) -> tuple[list[Column], list[list[str]]]:
        columns = [column for column in self.columns if in_detail or not column.is_detail]
        return columns, [[c.text(row.get(c.key)) for c in columns] for row in self.rows]


_VARIANT = Column("variant", "Variant")


def quality_table(case: CaseFindings, seeds: int) -> Table:
    if isinstance(case.indicators, FrontIndicators):
        title, form = "Hypervolume share (higher is better)", SHARE
        others = [Column("igd_plus", "IGD+", ".4f"), Column("epsilon", "Epsilon", ".4f", True)]
    else:
        title, form = "Gap (lower is better)", GAP
        others = [Column("objective", "Value, h", ",.1f")]
    columns = [
        _VARIANT,
        Column("median", "Median", form),
        Column("q1", "Q1", form),
        Column("q3", "Q3", form),
        Column("min", "Min", form, is_detail=True),
        Column("max", "Max", form, is_detail=True),
        *others,
        Column("evaluations", "Evaluations", COUNT, is_detail=True),
        Column("estimates", "Estimates", COUNT, is_detail=True),
        Column("seconds", "Seconds", ",.1f"),
        Column("wins", "Wins", COUNT),
        Column("losses", "Losses", COUNT),
        Column("runs", "Runs", COUNT, is_detail=True),
        Column("infeasible", "No plan", COUNT, is_detail=True),
        Column("failed", "Failed", COUNT, is_detail=True),
    ]
    rows = [
        {"variant": variant, "runs": len(runs), "failed": seeds - len(runs)}
        | (_figures(case, variant, [column.key for column in others]) if runs else {})
        for variant, runs in case.runs.items()
    ]
    note = (
        "Q1 and Q3 are the quartiles over the seeds, and the other measures are medians. "
        "Wins and losses count the significant comparisons."
    )
    return Table("summary", title, note, columns, rows)


def _figures(case: CaseFindings, variant: str, indicators: Sequence[str]) -> dict[str, Any]:
    runs, qualities = case.runs[variant].values(), case.qualities(variant)
    scores = [case.indicators.scores(run.front) for run in runs]
    decided = [
        (pair.variant, pair.other) if pair.verdict == "better" else (pair.other, pair.variant)
        for pair in case.comparisons
        if pair.verdict in ("better", "worse")
    ]
    return dict(zip(("q1", "median", "q3"), quartiles(qualities), strict=True)) | {
        "min": min(qualities),
        "max": max(qualities),
        **{name: quartiles([each[name] for each in scores])[1] for name in indicators},
        "evaluations": float(np.median([run.evaluations or 0 for run in runs])),
        "estimates": float(np.median([run.estimates or 0 for run in runs])),
        "seconds": round(float(np.median([run.seconds or 0 for run in runs])), 3),
        "wins": sum(winner == variant for winner, _ in decided),
        "losses": sum(loser == variant for _, loser in decided),
        "infeasible": sum(run.status == "infeasible" for run in runs),
    }


def comparison_table(case: CaseFindings) -> Table:
    columns = [
        _VARIANT,
        Column("other", "Against"),
        Column("a12", "A12", ".2f"),
        Column("p", "p", P_VALUE, is_detail=True),
        Column("p_holm", "p (Holm)", P_VALUE),
        Column("verdict", "Verdict"),
    ]
    note = (
        "Two-sided Mann–Whitney tests at the 5% level, with Holm's correction for "
        f"{counted(len(case.comparisons), 'comparison')}. A12 (Vargha and Delaney) is the chance "
        "that a run of the variant beats a run of the other."
    )
    rows = [pair._asdict() for pair in case.comparisons]
    return Table("comparisons", "Comparisons", note, columns, rows)


def runtime_table(case: CaseFindings) -> Table:
    columns = [
        _VARIANT,
        Column("target", "Target", SHARE),
        Column("reached", "Runs that reach it", COUNT),
        Column("evaluations", "Expected evaluations", COUNT),
        Column("seconds", "Expected seconds", ",.2f"),
    ]
    rows = []
    for (variant, runs), (place, target) in product(case.runs.items(), enumerate(case.targets)):
        needed = [case.runtimes[variant][seed][place] for seed in runs]
        reached = sum(math.isfinite(each.evaluations) for each in needed)
        row = {"variant": variant, "target": target, "reached": reached}
        for cost in COSTS:
            spent = [getattr(run, cost) or 0 for run in runs.values()]
            row[cost] = round(expected_runtime([getattr(each, cost) for each in needed], spent), 3)
        rows += [row] * bool(runs)
    note = (
        "An expected cost is all that the runs spent until they reached the target or ended, "
        "divided by the runs that reached it."
    )
    return Table("runtimes", "The cost of reaching each target", note, columns, rows, True)


def attainment_table(case: CaseFindings) -> Table:
    columns = [
        _VARIANT,
        Column("other", "Against"),
        Column("ahead", "Ahead", ".5f"),
        Column("behind", "Behind", ".5f"),
    ]
    rows = [
        {"variant": variant, "other": case.baseline}
        | {"ahead": round(each.volume(1), DIGITS), "behind": round(each.volume(-1), DIGITS)}
        for variant, each in case.differences.items()
    ]
    note = (
        "In the first two objectives: the scaled area that more of the variant's runs dominate "
        "(ahead), or fewer (behind), weighted by the difference in their share."
    )
    return Table("attainment", "Differences in attainment", note, columns, rows, True)


def operator_table(case: CaseFindings) -> Table:
    columns = [
        _VARIANT,
        Column("operator", "Operator"),
        Column("offspring", "Offspring", COUNT),
        Column("feasible_share", "Feasible", SHARE),
        Column("joined_share", "Joined the front", SHARE),
    ]
    rows = [
        {
            "variant": variant,
            "operator": operator,
            "offspring": count.offspring,
            "feasible_share": count.feasible / count.offspring,
            "joined_share": count.joined_front / count.offspring,
        }
        for (variant, operator), count in case.operators.items()
    ]
    note = (
        "Evaluated plans over all seeds. A plan counts for each operator that made or changed "
        "it. With one objective, the front is the best plan so far."
    )
    return Table("operators", "Operators", note, columns, rows, is_detail=True)


def rank_table(findings: Findings) -> Table:
    names, blocks = findings.scored_variants, len(findings.common_cases)
    columns = [
        _VARIANT,
        Column("mean_rank", "Mean rank", ".2f"),
        Column("blocks", "Blocks", COUNT, is_detail=True),
        Column("p", "Friedman p", P_VALUE, is_detail=True),
    ]
    if not findings.ranking:
        return Table("ranks", "Friedman ranks", "", columns, [])
    mean_ranks, p = findings.ranking
    rows = [
        {"variant": name, "mean_rank": rank, "blocks": blocks, "p": p}
        for name, rank in sorted(zip(names, mean_ranks, strict=True), key=lambda pair: pair[1])
    ]
    test = f"Too few to test: that takes {MIN_BLOCKS} cases, however many seeds there are."
    if p is not None:
        test = f"Friedman's test gives p = {p:{P_VALUE}}."
    note = f"Rank 1 is best. {counted(blocks, 'block')}, each a case, ranked by the medians. {test}"
    return Table("ranks", "Friedman ranks", note, columns, rows)
