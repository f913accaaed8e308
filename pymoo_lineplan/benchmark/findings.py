"""A study's runs, scored and compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.indicators import Indicators, indicators_for
from pymoo_lineplan.benchmark.running import Run
from pymoo_lineplan.benchmark.statistics import Comparison, compare
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.model.measures import DEFAULT_OBJECTIVES
from pymoo_lineplan.search.result import OperatorCount


@dataclass(frozen=True)
class CaseFindings:
    """`runs` has each variant's runs by seed. A failed run has no score, and is not among them."""

    name: str
    indicators: Indicators
    runs: Mapping[str, Mapping[int, Outcome]]
    control: str | None
    objectives: tuple[str, ...] = DEFAULT_OBJECTIVES

    @cached_property
    def merits(self) -> dict[str, dict[int, float]]:
        return {
            variant: {seed: self.indicators.merit(run.front) for seed, run in runs.items()}
            for variant, runs in self.runs.items()
        }

    @cached_property
    def comparisons(self) -> list[Comparison]:
        samples = {variant: list(merits.values()) for variant, merits in self.merits.items()}
        return compare(samples, self.control)

    def qualities(self, variant: str) -> list[float]:
        return [self.indicators.quality(run.front) for run in self.runs[variant].values()]

    @cached_property
    def operators(self) -> dict[tuple[str, str], OperatorCount]:
        """By variant and operator, summed over the seeds."""
        totals: dict[tuple[str, str], OperatorCount] = {}
        for variant, runs in self.runs.items():
            for run in runs.values():
                for name, count in run.operators.items():
                    before = totals.get((variant, name), (0, 0, 0))
                    totals[variant, name] = OperatorCount(*np.add(before, count).tolist())
        return totals


@dataclass(frozen=True)
class Findings:
    study: Study
    runs: Sequence[Run]
    cases: Sequence[CaseFindings]

    @classmethod
    def of(cls, study: Study, runs: Sequence[Run], bounds: Mapping[str, Outcome]) -> "Findings":
        cases = []
        for entry in study.cases:
            own = [run for run in runs if run.case == entry.name]
            fronts = [run.outcome.front for run in own]
            indicators = indicators_for(
                entry, fronts, study.alpha, bounds.get(entry.name), len(study.objectives)
            )
            scored: dict[str, dict[int, Outcome]] = {variant.name: {} for variant in study.variants}
            for run in own:
                if run.outcome.status != "failed":
                    scored[run.variant][run.seed] = run.outcome
            cases.append(
                CaseFindings(entry.name, indicators, scored, study.control, study.objectives)
            )
        return cls(study, runs, cases)

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.outcome.status == "failed"]
