"""The findings in words and tables, as every format presents them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pymoo_lineplan.benchmark import tables
from pymoo_lineplan.benchmark.config import Study
from pymoo_lineplan.benchmark.findings import CaseFindings, Findings
from pymoo_lineplan.benchmark.indicators import FrontIndicators, ValueIndicators
from pymoo_lineplan.benchmark.statistics import LEVEL, MIN_BLOCKS, behind_the_first, seeds_needed
from pymoo_lineplan.io.wording import counted, listed
from pymoo_lineplan.model.measures import MEASURES, in_words
from pymoo_lineplan.search.result import idle_operators


@dataclass(frozen=True)
class Section:
    """About one case, or with `case` of `None` about all of them."""

    case: str | None
    scoring: str
    warnings: Sequence[str]
    tables: Sequence[tables.Table]

    @property
    def title(self) -> str:
        return self.case or "All cases"


@dataclass(frozen=True)
class Summary:
    """A study in words and tables, for the terminal, Markdown, LaTeX and the page alike."""

    title: str
    method: str
    warnings: Sequence[str]
    sections: Sequence[Section]
    conclusion: str = ""


def summarise(findings: Findings) -> Summary:
    study = findings.study
    sections = [_section(case, len(study.seeds)) for case in findings.cases]
    sections.append(Section(None, "", (), [tables.rank_table(findings)]))
    warnings = list(_study_warnings(findings))
    return Summary(study.name, _method(study), warnings, sections, conclusion(findings))


def conclusion(findings: Findings) -> str:
    """In a sentence or two."""
    names, cases = findings.scored_variants, findings.common_cases
    if not names or not cases:
        return "There is nothing to compare, since no case has a score for every variant."
    if not (ranking := findings.ranking):
        return f"Only {names[0]!r} has scores, so there is nothing to compare it with."
    least = min(ranking.mean_ranks)
    first, *tied = (k for k, rank in zip(names, ranking.mean_ranks, strict=True) if rank == least)
    lead = f"{listed([first, *tied])} share the best" if tied else f"{first!r} has the best"
    if len(cases) == 1:
        return f"On {cases[0].name!r}, {lead} median. {_on_one_case(cases[0], first)}"
    lead = f"Over the {len(cases)} cases, {lead} mean rank"
    if ranking.p is None:
        return f"{lead}. That shows no difference over cases: a test needs {MIN_BLOCKS} or more."
    test = f"Friedman's test, p = {ranking.p:{tables.P_VALUE}}"
    if ranking.p >= LEVEL:
        return f"{lead}, but no difference between the variants is shown ({test})."
    behind = [names[k] for k in behind_the_first(ranking, len(cases))]
    if not behind:
        return (
            f"{lead}. The variants differ ({test}), but Nemenyi's test shows none behind the best."
        )
    return (
        f"{lead}, and is significantly better than {listed(behind, 10)} ({test}; then Nemenyi's)."
    )


def _on_one_case(case: CaseFindings, best: str) -> str:
    beaten = [k.other for k in case.comparisons if (k.variant, k.verdict) == (best, "better")]
    beaten += [k.variant for k in case.comparisons if (k.other, k.verdict) == (best, "worse")]
    if beaten:
        return f"On that case, {best!r} is significantly better than {listed(beaten, 10)}."
    if any(pair.verdict == "too few seeds" for pair in case.comparisons):
        return "The seeds are too few to show a difference."
    return "It is not shown to be better than any other."


def _method(study: Study) -> str:
    sizes = {"case": study.cases, "variant": study.variants, "seed": study.seeds}
    limits = [counted(study.evaluations, "evaluation")] if study.evaluations else []
    limits += [f"{study.seconds:g} s"] if study.seconds else []
    limits += [f"{study.cpu_seconds:g} s of CPU time"] if study.cpu_seconds else []
    first, *others = {entry.objectives for entry in study.cases}
    goal = "minimising " + ("each case's own objectives" if others else in_words(first))
    if study.alpha is not None:
        goal = f"one objective at α = {study.alpha:g}"
    return (
        f"{' × '.join(counted(len(items), noun) for noun, items in sizes.items())}, {goal}. "
        f"Each run may spend {' and '.join(limits)}."
    )


def _study_warnings(findings: Findings) -> Iterator[str]:
    if failures := findings.failures:
        reason = failures[0].outcome.message.partition("\n")[0].rstrip(".")
        yield (
            f"{counted(len(failures), 'run')} failed, of "
            f"{listed(dict.fromkeys(run.variant for run in failures))}. The first: {reason}. "
            "Failed runs have no score, and are tried again next time. See failures.txt."
            + " The results over all cases use only those in which every variant has a score."
            * (len(findings.cases) > 1)
        )
    aided = [
        variant.name
        for variant in findings.study.variants
        if variant.settings["exact_seeds"]
        or variant.settings["algorithm"].get("inner", {}).get("name") == "exact"
    ]
    if aided and not findings.study.is_timed:
        yield (
            f"A budget of evaluations does not count the exact solver's work in {listed(aided)}. "
            "Compare the seconds too."
        )
    estimating = dict.fromkeys(run.variant for run in findings.runs if run.outcome.estimates)
    steps = {str(variant.settings["local_search"]) for variant in findings.study.variants}
    if estimating and len(steps) > 1 and not findings.study.is_timed:
        yield (
            f"A budget of evaluations does not count the estimates of {listed(estimating)}. "
            "Give all variants the same local_search, or compare them by seconds."
        )
    if len(releases := {run.outcome.release for run in findings.runs if run.outcome.release}) > 1:
        yield (
            f"The runs are from the releases {listed(sorted(releases))}, whose searches differ. "
            "To compare like with like, make them all again in a new --out."
        )
    yield from _idle_operators(findings)


def _idle_operators(findings: Findings) -> Iterator[str]:
    """A user's operator that edits its plans, and then returns its input, would pass unseen."""
    for variant in findings.study.variants:
        runs = (run.outcome for run in findings.runs if run.variant == variant.name)
        active = {name for outcome in runs for name in outcome.operators}
        if not active:
            continue
        for kind, name in idle_operators(variant.settings, active):
            yield (
                f"In {variant.name!r}, the {kind} {name!r} changed no plan that was evaluated. "
                "Check that its _do returns the changed rows."
            )


def _section(case: CaseFindings, seeds: int) -> Section:
    indicators = case.indicators
    return Section(
        case.name,
        _front_scoring(indicators, case.objectives)
        if isinstance(indicators, FrontIndicators)
        else _value_scoring(indicators),
        list(_case_warnings(case)),
        [
            tables.quality_table(case, seeds),
            tables.comparison_table(case),
            tables.runtime_table(case),
            tables.attainment_table(case),
            tables.operator_table(case),
        ],
    )


def _case_warnings(case: CaseFindings) -> Iterator[str]:
    if any(pair.verdict == "too few seeds" for pair in case.comparisons):
        pairs = len(case.comparisons)
        yield (
            f"Too few seeds to tell: with {counted(pairs, 'comparison')}, no difference can be "
            f"significant with under {seeds_needed(pairs)} runs of each variant."
        )
    runs = [(variant, run) for variant, runs in case.runs.items() for run in runs.values()]
    if planless := [variant for variant, run in runs if run.status == "infeasible"]:
        yield (
            f"No feasible plan in {counted(len(planless), 'run')}, of "
            f"{listed(dict.fromkeys(planless))}. Such a run scores worst."
        )
    if early := [variant for variant, run in runs if run.stopped == "exhausted"]:
        yield (
            f"{counted(len(early), 'run')}, of {listed(dict.fromkeys(early))}, could make no new "
            "plan and ended within the budget."
        )


def _front_scoring(indicators: FrontIndicators, objectives: Sequence[str]) -> str:
    if not len(indicators.reference):
        return "There is no reference front, since no run found a plan."
    spans = ", ".join(
        f"{measure.noun} {measure.text(values.min())} to {measure.text(values.max())}"
        for measure, values in zip(
            map(MEASURES.__getitem__, objectives), indicators.scale.T, strict=True
        )
    )
    return (
        f"The reference front is {indicators.name or 'the non-dominated union of all runs'} "
        f"({counted(len(indicators.reference), 'point')}). "
        f"The axes are scaled so that these span 0 to 1: {spans}. "
        "Hypervolume is taken up to 1.1 on each axis, as a share of the reference front's."
    )


def _value_scoring(indicators: ValueIndicators) -> str:
    unit = "" if indicators.alpha is None else " hours"
    exact, target = indicators.exact, f"{indicators.target:,.3f}{unit}"
    if math.isinf(indicators.target):
        return "There is nothing to measure gaps to, since no plan was found."
    if exact is None or indicators.bound is None:
        cure = (
            "is off, or does not take this case"
            if exact is None
            else "reached none; raise bound_seconds"
        )
        if exact and exact.status == "failed":
            cure = "failed, with " + exact.message.partition("\n")[0]
        return (
            f"Gaps are to the best value known, {target}, which is not a bound: "
            f"the exact solver {cure}."
        )
    if exact.proven:
        return f"Gaps are to the proven optimum, {target}."
    scope = " It does not cover all lines, so a gap can be negative."
    return (
        f"Gaps are to the exact solver's bound, {target}, which is not proven to be the optimum; "
        f"the best value known is {indicators.best_known:,.3f}{unit}."
        f"{'' if exact.covers_all_lines else scope}"
    )
