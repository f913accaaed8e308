"""A study's runs, scored and compared."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from pymoo_lineplan.benchmark.anytime import Difference, Runtime, difference, runtimes
from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.indicators import (
    GAP_TARGETS,
    SHARE_TARGETS,
    FrontIndicators,
    Indicators,
    indicators_for,
)
from pymoo_lineplan.benchmark.running import Run
from pymoo_lineplan.benchmark.statistics import Comparison, Ranking, compare, friedman
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.search.quality import scaled
from pymoo_lineplan.search.result import OperatorCount


@dataclass(frozen=True)
class CaseFindings:
    """`runs` has each variant's runs by seed. A failed run has no score, and is not among them."""

    name: str
    indicators: Indicators
    runs: Mapping[str, Mapping[int, Outcome]]
    control: str | None
    objectives: tuple[str, ...]
    targets: Sequence[float]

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
    def runtimes(self) -> dict[str, dict[int, list[Runtime]]]:
        """By variant and seed, for each of `targets`."""
        return {
            variant: {
                seed: runtimes(run, self.indicators, self.targets) for seed, run in runs.items()
            }
            for variant, runs in self.runs.items()
        }

    @property
    def baseline(self) -> str:
        """The control, or else the first variant."""
        return self.control or next(iter(self.runs))

    @cached_property
    def differences(self) -> dict[str, Difference]:
        """Each other variant's attainment less the baseline's, over the seeds that both have."""
        if not isinstance(self.indicators, FrontIndicators) or not len(self.indicators.reference):
            return {}
        scale, base = self.indicators.scale[:, :2], self.runs[self.baseline]
        return {
            variant: difference(
                *(
                    [scaled(each[seed].front[:, :2], scale) for seed in seeds]
                    for each in (runs, base)
                )
            )
            for variant, runs in self.runs.items()
            if variant != self.baseline and (seeds := sorted(runs.keys() & base.keys()))
        }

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
    """A study's runs, scored and compared on each case: all that its outputs show."""

    study: Study
    runs: Sequence[Run]
    cases: Sequence[CaseFindings]

    @classmethod
    def of(cls, study: Study, runs: Sequence[Run], bounds: Mapping[str, Outcome]) -> "Findings":
        cases, usual = [], GAP_TARGETS if study.seeks_one_plan else SHARE_TARGETS
        targets = sorted({*(study.targets or usual)}, reverse=study.seeks_one_plan)
        for entry in study.cases:
            own = [run for run in runs if run.case == entry.name]
            fronts = [run.outcome.front for run in own]
            indicators = indicators_for(entry, fronts, study.alpha, bounds.get(entry.name))
            scored: dict[str, dict[int, Outcome]] = {variant.name: {} for variant in study.variants}
            for run in own:
                if run.outcome.status != "failed":
                    scored[run.variant][run.seed] = run.outcome
            cases.append(
                CaseFindings(
                    entry.name, indicators, scored, study.control, entry.objectives, targets
                )
            )
        return cls(study, runs, cases)

    @property
    def scored_variants(self) -> list[str]:
        """Those with a run that did not fail."""
        names = (variant.name for variant in self.study.variants)
        return [name for name in names if any(case.runs[name] for case in self.cases)]

    @property
    def common_cases(self) -> list[CaseFindings]:
        """Those in which each of `scored_variants` has a score."""
        return [case for case in self.cases if all(map(case.runs.get, self.scored_variants))]

    @cached_property
    def ranking(self) -> Ranking | None:
        """Of `scored_variants`, by their medians. Each of `common_cases` is one block.

        The runs on one case say nothing about any other, so they are no blocks (Demšar, 2006).
        """
        names, cases = self.scored_variants, self.common_cases
        medians = [[median(case.merits[name].values()) for name in names] for case in cases]
        return friedman(medians) if names[1:] and cases else None

    @property
    def failures(self) -> list[Run]:
        return [run for run in self.runs if run.outcome.status == "failed"]
