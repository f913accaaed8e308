"""One trial: some settings, and how they did on the training cases."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

from pymoo_lineplan.benchmark.variants import point_in_words
from pymoo_lineplan.tuning.space import Point


@dataclass(frozen=True)
class Trial:
    """Trial 0 is the defaults.

    Attributes:
        qualities: For each training case, the mean over the seeds: a share, or with `is_gap` a gap.
        fault: Why the settings cannot run, or why a run failed. Such a run counts as without plans.
    """

    number: int
    point: Point
    qualities: Mapping[str, float]
    is_gap: bool
    fault: str = ""

    @property
    def score(self) -> float:
        return fmean(self.qualities.values())

    @property
    def merit(self) -> float:
        """Higher is better."""
        return -self.score if self.is_gap else self.score

    @property
    def in_words(self) -> str:
        score = f"mean {'gap' if self.is_gap else 'share'} {self.score:.3%}"
        return f"{point_in_words(self.point) or 'the defaults'}: {self.fault or score}"


def best_of(trials: Iterable[Trial]) -> Trial:
    """The first of the best. One with a fault is the last resort."""
    return max(trials, key=lambda trial: (not trial.fault, trial.merit))
