"""Tests and ranks that can be checked by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import ValueIndicators
from pymoo_lineplan.benchmark.statistics import (
    Ranking,
    behind_the_first,
    compare,
    friedman,
    holm,
    quartiles,
    seeds_needed,
)
from pymoo_lineplan.benchmark.store import Outcome
from pymoo_lineplan.benchmark.summary import conclusion
from pymoo_lineplan.benchmark.tables import quality_table, rank_table

LOW, MIDDLE, HIGH = [1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12]


def test_four_against_four_without_overlap_is_two_of_seventy_splits():
    (pair,) = compare({"low": LOW, "high": HIGH})
    assert (pair.a12, pair.p, pair.verdict) == (0, pytest.approx(2 / 70), "worse")


def test_a_tie_counts_half_in_the_effect_size():
    (pair,) = compare({"a": [2, 3], "b": [1, 2]})
    assert pair.a12 == 3.5 / 4


def test_holm_multiplies_by_falling_counts_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_seeds_that_suffice_for_one_comparison_are_too_few_for_three():
    assert {pair.verdict for pair in compare({"a": LOW, "b": MIDDLE, "c": HIGH})} == {
        "too few seeds"
    }
    assert [seeds_needed(pairs) for pairs in (1, 3, 66)] == [4, 5, 7]


def test_ties_do_not_make_three_seeds_enough():
    (pair,) = compare({"a": [1, 1, 1], "b": [-math.inf] * 3})
    assert (pair.p, pair.verdict) == (pytest.approx(2 / 20), "too few seeds")


def test_a_control_is_in_every_comparison_and_a_variant_without_runs_in_none():
    pairs = compare({"a": LOW, "b": MIDDLE, "c": HIGH, "failed": []}, control="b")
    assert [pair[:3] for pair in pairs] == [("a", "b", 0), ("c", "b", 1)]


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.sampled_from([-math.inf, 0, 0.5, 0.7, 1]), min_size=4, max_size=12))
def test_identical_samples_are_not_called_different(sample):
    (pair,) = compare({"a": sample, "b": sample[::-1]})
    assert pair[2:] == (0.5, 1, 1, "no difference shown")


def test_variants_of_equal_merit_are_seldom_called_different():
    random = np.random.default_rng(1)
    studies = [compare(dict(zip("abc", random.random((3, 10)), strict=True))) for _ in range(100)]
    assert sum(any(pair.p_holm < 0.05 for pair in pairs) for pairs in studies) <= 8


@pytest.mark.parametrize(
    ("blocks", "ranks", "p"),
    [
        # χ² = 12 with two degrees of freedom.
        ([[3, 2, 1]] * 6, [1, 2, 3], math.exp(-6)),
        ([[1, 2]] * 6, [2, 1], 2 / 2**6),
        ([[5, 5, 5]] * 6, [2, 2, 2], 1),
        ([[3, 2, -math.inf], [1, 1, 0]], [1.25, 1.75, 3], None),
    ],
)
def test_friedman_ranks_the_highest_first(blocks, ranks, p):
    assert friedman(blocks) == (ranks, pytest.approx(p))


def test_quartiles_survive_runs_with_no_plan():
    assert quartiles([1, 2, 3, math.inf]) == [1.75, 2.5, math.inf]


def test_the_sign_test_leaves_out_ties():
    assert friedman([(1, 0)] * 6 + [(1, 1)] * 4).p == pytest.approx(2 / 2**6)


def test_the_summary_gives_the_win_to_the_better_variant():
    runs = {
        name: {seed: Outcome("ok", front=np.full((1, 2), value + seed)) for seed in range(5)}
        for name, value in {"middle": 20, "best": 10, "worst": 30}.items()
    }
    case = CaseFindings("case", ValueIndicators(0.5, 10), runs, None, (), ())
    counts = [(row["wins"], row["losses"]) for row in quality_table(case, 5).rows]
    assert counts == [(1, 1), (2, 0), (0, 2)]


def findings_of(values):
    """From the value that each run has reached, by case, variant and seed."""
    names = "abcd"[: values.shape[1]]
    cases = [
        CaseFindings(
            f"case {k}",
            ValueIndicators(None, 1),
            {
                name: {seed: Outcome("ok", front=np.array([[x]])) for seed, x in enumerate(runs)}
                for name, runs in zip(names, by_variant, strict=True)
            },
            None,
            (),
            (),
        )
        for k, by_variant in enumerate(values)
    ]
    return Findings(SimpleNamespace(variants=[SimpleNamespace(name=k) for k in names]), [], cases)


@pytest.mark.slow
def test_variants_that_differ_on_each_case_but_not_on_average_are_rarely_told_apart():
    rng, claims = np.random.default_rng(0), 0
    for _ in range(1000):
        cases, variants = rng.integers(2, 13), rng.integers(2, 5)
        values = (
            100 + rng.normal(size=(cases, variants, 1)) + rng.normal(0, 0.05, (cases, variants, 3))
        )
        p = findings_of(values).ranking.p
        assert (p is None) == (cases < 6)
        claims += p is not None and p < 0.05
    assert 5 <= claims <= 50


@pytest.mark.parametrize(
    ("cases", "lead", "words"),
    [
        (1, 9, "On 'case 0', 'a' has the best median. On that case, 'a' is significantly better"),
        (2, 9, "'a' has the best mean rank. That shows no difference over cases: a test needs 6"),
        (6, 9, "'a' has the best mean rank, and is significantly better than 'c' (Friedman"),
        (6, 0, "but no difference between the variants is shown"),
    ],
)
def test_the_conclusion_claims_only_what_the_cases_show(cases, lead, words):
    values = (
        100 + lead * np.arange(3)[:, None] + np.random.default_rng(1).normal(size=(cases, 3, 9))
    )
    assert words in conclusion(findings := findings_of(values))
    assert {row["blocks"] for row in rank_table(findings).rows} == {cases}


def test_nemenyis_critical_difference_is_that_of_demsars_example():
    """Four variants on 14 cases must be 1.25 apart."""
    assert behind_the_first(Ranking([1.5, 2.74, 2.76, 3], 0.01), 14) == [2, 3]
