"""Rank statistics on samples in which higher is better.

The tests use `hypervolume_share` or `gap`. A run with no feasible plan ranks below every other. A
failed run, one that raised an exception or whose process died, has no score and is left out.

- **Spread**: Quartiles, minimum and maximum over the seeds.
- `p`: Two-sided Mann–Whitney test. Exact for up to 30 seeds, or up to 8 if there are ties.
- `p_holm`: Holm's correction over the comparisons of one case. The verdict is at the 5% level.
- `a12`: Vargha and Delaney's effect size: the chance that a run of one variant beats a run of the
  other.
- `mean_rank`: Friedman ranks. Each case is one block, in which the variants are ranked by their
  medians (Demšar, *Statistical comparisons of classifiers over multiple data sets*, 2006). The test
  needs at least 6 cases, however many seeds there are; with fewer there is no `p`. For two variants
  it is the sign test.
- **The conclusion**: It opens the page. It names a variant as better over the cases only if
  Friedman's test and then Nemenyi's show that, at 5%.

The verdict is `too few seeds` where even samples that do not overlap could not be significant. One
comparison needs at least 4 seeds, three need 5, and all pairs of 12 variants need 7.
`no difference shown` does not mean that two variants are equally good.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

LEVEL = 0.05
# With ties, p is exact up to this many ways to split two samples: eight seeds each.
MAX_SPLITS = math.comb(16, 8)
MAX_EXACT_SAMPLE = 30
# With fewer blocks the χ² approximation to Friedman's statistic is poor.
MIN_BLOCKS = 6

Verdict = Literal["better", "worse", "no difference shown", "too few seeds"]


class Comparison(NamedTuple):
    """`a12` is the chance that a run of `variant` beats one of `other`; a tie counts half."""

    variant: str
    other: str
    a12: float
    p: float
    p_holm: float
    verdict: Verdict


class Ranking(NamedTuple):
    """Rank 1 is best. `p` is `None` where the blocks are too few to test."""

    mean_ranks: list[float]
    p: float | None


def compare(samples: Mapping[str, Sequence[float]], control: str | None = None) -> list[Comparison]:
    """Two-sided Mann–Whitney tests of all pairs, or of each against the control, as one family."""
    names = [name for name, sample in samples.items() if len(sample)]
    pairs = list(combinations(names, 2))
    if control is not None:
        pairs = [(name, control) for name in names if name != control and control in names]
    tests = [_mann_whitney(samples[one], samples[other]) for one, other in pairs]
    comparisons = []
    for pair, (a12, p), p_holm in zip(pairs, tests, holm([p for _, p in tests]), strict=True):
        verdict: Verdict = "no difference shown"
        if p_holm < LEVEL:
            verdict = "better" if a12 > 0.5 else "worse"
        elif not _can_tell(len(samples[pair[0]]), len(samples[pair[1]]), len(pairs)):
            verdict = "too few seeds"
        comparisons.append(Comparison(*pair, a12, p, p_holm, verdict))
    return comparisons


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment, in the given order."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1).tolist()


def seeds_needed(comparisons: int) -> int:
    """The fewest with which so many comparisons could show any difference at all."""
    seeds = 1
    while not _can_tell(seeds, seeds, comparisons):
        seeds += 1
    return seeds


def friedman(blocks: ArrayLike) -> Ranking:
    """Rank the columns within each row, and test whether any tends to rank apart."""
    ranks = stats.rankdata(-np.asarray(blocks, dtype=float), axis=1)
    count, variants = ranks.shape
    if count < MIN_BLOCKS or variants < 2:
        p = None
    elif not np.ptp(ranks):
        p = 1.0
    elif variants == 2:
        # SciPy asks for three. With two, Friedman's test is the sign test.
        wins, losses = (ranks == 1).sum(axis=0).tolist()
        p = float(stats.binomtest(wins, wins + losses).pvalue)
    else:
        p = float(stats.friedmanchisquare(*ranks.T).pvalue)
    return Ranking(ranks.mean(axis=0).tolist(), p)


def behind_the_first(ranking: Ranking, blocks: int) -> list[int]:
    """The columns that Nemenyi's test shows to be worse, once Friedman's has shown a difference."""
    ranks, count = np.array(ranking.mean_ranks), len(ranking.mean_ranks)
    # Of two, Friedman's test has already said all.
    critical = 0 if count == 2 else stats.studentized_range.ppf(1 - LEVEL, count, np.inf)
    critical *= math.sqrt(count * (count + 1) / (12 * blocks))
    return np.flatnonzero(ranks - ranks.min() > critical).tolist()


def quartiles(sample: Sequence[float]) -> list[float]:
    """The lower quartile, the median and the upper quartile. Values may be +∞."""
    shares = (0.25, 0.5, 0.75)
    higher = np.quantile(sample, shares, method="higher")
    between = np.quantile(np.nan_to_num(sample), shares)
    return np.where(np.isinf(higher), higher, between).tolist()


def _mann_whitney(one: Sequence[float], other: Sequence[float]) -> tuple[float, float]:
    ranks = stats.rankdata([*one, *other])
    sizes = len(one), len(other)
    samples = ranks[: len(one)], ranks[len(one) :]
    has_ties = len(set(ranks)) < len(ranks)
    if not np.ptp(ranks):
        return 0.5, 1.0
    # Left to itself, SciPy approximates wherever there are ties, and would call 3 seeds enough.
    method = "asymptotic" if has_ties or max(sizes) > MAX_EXACT_SAMPLE else "exact"
    if has_ties and min(sizes) > 1 and math.comb(len(ranks), len(one)) <= MAX_SPLITS:
        method = stats.PermutationMethod(n_resamples=math.inf)
    test = stats.mannwhitneyu(*samples, method=method)
    return float(test.statistic) / math.prod(sizes), max(float(test.pvalue), _least_p(*sizes))


def _least_p(one: int, other: int) -> float:
    """The p of two samples of these sizes that do not overlap."""
    return 2 / math.comb(one + other, one)


def _can_tell(one: int, other: int, comparisons: int) -> bool:
    return _least_p(one, other) * comparisons < LEVEL
