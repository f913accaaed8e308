from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan import Case, LinePlanningProblem, evaluate, load_case, load_plan
from pymoo_lineplan.assignment import scorer
from pymoo_lineplan.assignment.assigner import ENGINES
from pymoo_lineplan.assignment.kernel import engine as kernel
from pymoo_lineplan.assignment.kernel.simplex import UNDECIDED
from pymoo_lineplan.assignment.scorer import Scorer
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings
from tests.oracles import brute_force, random_case
from tests.railways import ROUNDS, random_railway


def scores(case, plans, engine, alpha=0):
    """A row per plan: its measures, and last the passengers who are short of a seat."""
    return np.column_stack(Scorer(case.period, alpha, engine).score(plans))


def tight_plans(case, count, seed, spare=1.25):
    """Random plans with barely enough trains, which are the hard ones."""
    rng = np.random.default_rng(seed)
    trains = rng.integers(case.trains_needed, int(spare * case.trains_needed) + 3, count)
    shares = rng.dirichlet([4] + [1] * (len(case.lines) - 1), count)
    return LinePlanningProblem(case).decode(rng.multinomial(trains, shares))


@pytest.mark.kernel
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("name", "empty", "travel"),
    [
        ("Table 3", 20684.823, 84209.280),
        ("Table 4", 56344.690, 73847.802),
        ("Table 5", 18746.490, 96185.878),
    ],
)
def test_the_published_plans_score_as_known(paper, engine, name, empty, travel):
    score = evaluate(paper, paper.plans[name], engine=engine)
    assert (score.empty_seat_hours, score.travel_time_hours) == pytest.approx(
        (empty, travel), abs=1e-3
    )
    assert score.feasible == (name != "Table 4")
    assert all("over max_frequency = 18" in violation for violation in score.violations)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_weighted_rule_fills_more_seats(paper, engine):
    score = evaluate(paper, paper.plans["Table 5"], alpha=1, engine=engine)
    assert score.empty_seat_hours == pytest.approx(18693.357, abs=1e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_plan_with_two_types_scores_as_known(mixed, engine):
    plan = load_plan(files("pymoo_lineplan") / "cases/paper-mixed/plan.csv", mixed)
    score = evaluate(mixed, plan, engine=engine)
    assert list(score.measures.values())[:3] == pytest.approx(
        [21446.11, 85974.61, 130.92], abs=0.005
    )
    assert (round(score.cost), score.lines, score.changes) == (434_188, 8, 0)
    assert (score.fleet, score.feasible) == ({"short": 16, "long": 3}, True)


@pytest.mark.kernel
@pytest.mark.parametrize("engine", ENGINES)
def test_the_plan_of_the_dutch_network_scores_as_known(dutch, engine):
    plan = load_plan(files("pymoo_lineplan") / "cases/dutch-intercity/plan.csv", dutch)
    score = evaluate(dutch, plan, engine=engine)
    assert list(score.measures.values())[:3] == pytest.approx(
        [230_481.77, 362_051.45, 932.63], abs=0.005
    )
    assert (score.changes, score.fleet, score.feasible) == (46_384, {"": 52}, True)


@pytest.mark.slow
def test_on_a_network_a_warm_kernel_scores_as_a_cold_solver_does(dutch):
    search, visited = Search(dutch, Settings.of({"evaluations": 400})), []
    search.problem.callback = lambda genes, _: visited.extend(search.problem.decode(genes))
    search.finish()
    warm = Scorer(dutch.period, 0, "fast").score(visited)
    cold = Scorer(dutch.period, 0, "highs").score(visited[::5])
    np.testing.assert_array_equal(warm.measures[::5], cold.measures)
    assert warm.stranded[::5].tolist() == cold.stranded.tolist()
    assert np.count_nonzero(cold.stranded == 0) > 40


@pytest.mark.slow
@pytest.mark.kernel
@pytest.mark.parametrize(("seed", "alpha"), list(enumerate([0, 0, 0, 0, 0.5, 0.6, 0.37, 1])))
def test_the_engines_agree_with_two_types_and_times_of_many_digits(seed, alpha):
    railway = random_railway(seed, stations=6, lines=8, most_demand=300, seats=(101, 187))
    railway.sections = {ends: minutes * 60 / 137 for ends, minutes in railway.sections.items()}
    railway.trains["long"]["run_factor"] = 1.037
    railway.parameters |= {"max_frequency": 99}
    plans = tight_plans(case := railway.as_case(), 30 * ROUNDS, seed, spare=2.2)
    reference = scores(case, plans, "pulp", alpha)
    assert 2 < np.count_nonzero(reference[:, -1] == 0) < len(plans)
    for engine in ("fast", "highs"):
        np.testing.assert_array_equal(scores(case, plans, engine, alpha), reference)


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.integers(0, 10_000),
    st.sampled_from([None, 0, 0.3, 0.5, 0.6, 2 / 3, 0.9, 1]),
    st.lists(st.integers(0, 2), min_size=3, max_size=3),
)
def test_every_engine_agrees_with_brute_force(seed, alpha, frequencies):
    case = random_case(seed, 5, 3, 1, seats=4)
    plan = case.plan(dict(zip(case.lines, [frequencies[0] + 1, *frequencies[1:]], strict=True)))
    expected = brute_force(case, plan, alpha) or (None, None)
    for engine in ENGINES:
        score = evaluate(case, plan, alpha=alpha, engine=engine)
        assert (score.empty_seat_hours, score.travel_time_hours) == pytest.approx(
            expected, abs=1e-5
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "alpha"), list(enumerate([0, 0, 0, 0, 0.5, 0.6, 0.75, 0.123456789, 0.9, 1]))
)
def test_the_engines_agree_on_random_plans(seed, alpha):
    case = random_case(seed, 6 + seed % 3, 8, 300, seats=101)
    plans = tight_plans(case, 60 * ROUNDS, seed)
    reference = scores(case, plans, "pulp", alpha)
    assert 5 < np.count_nonzero(reference[:, -1] == 0) < len(plans)
    for engine in ("fast", "highs"):
        np.testing.assert_array_equal(scores(case, plans, engine, alpha), reference)


@pytest.mark.slow
@pytest.mark.parametrize("alpha", [1e-6, 0.999999])
def test_an_extreme_alpha_with_fine_dwell_times(alpha):
    dwell = [2, 1.2345, 2, 2.71, 9, 2]
    case = random_case(
        3,
        6,
        8,
        300,
        seats=101,
        dwell_min=dwell,
        acceleration_min=2.5,
        in_vehicle_weight=1,
    )
    plans = tight_plans(case, 60, 0)
    np.testing.assert_array_equal(*(scores(case, plans, name, alpha) for name in ("fast", "highs")))


@pytest.mark.parametrize(("cells_per_entry", "fallbacks"), [(0, 1), (1000, 0)])
def test_a_plan_with_many_legs_goes_to_highs_unless_that_takes_more_memory(
    paper, monkeypatch, cells_per_entry, fallbacks
):
    monkeypatch.setattr("pymoo_lineplan.assignment.kernel.engine.MAX_LEGS", 0)
    monkeypatch.setattr("pymoo_lineplan.assignment.kernel.engine.CELLS_PER_ENTRY", cells_per_entry)
    scorer = Scorer(paper.period, 0, "fast")
    assert not scorer.score([paper.plans["Table 3"]]).stranded.any()
    assert scorer.engine.fallbacks == fallbacks


@pytest.fixture(scope="module")
def large():
    problem = LinePlanningProblem(load_case("beijing-shanghai"))
    return problem.case, problem.decode(problem.pareto_set()[::3])


@pytest.mark.slow
def test_fractional_relaxations_are_made_whole(large, monkeypatch):
    case, plans = large
    scorer = Scorer(case.period, 0, "fast")
    answers = scorer.score(plans).measures
    assert scorer.engine.fallbacks <= 1, (
        "rounding drift in the kernel's values sends plans to HiGHS"
    )

    # Forbidden to branch, the kernel must hand each fractional plan to HiGHS.
    monkeypatch.setattr(kernel, "MAX_NODES", 1)
    scorer = Scorer(case.period, 0, "fast")
    np.testing.assert_array_equal(scorer.score(plans).measures, answers)
    assert scorer.engine.fallbacks > 1


def test_a_warm_start_that_leads_astray_is_followed_by_a_cold_one(large, monkeypatch):
    (case, plans), solve, warm_starts = large, kernel.solve, []

    def fails_when_warm(*given):
        if len(known_lines := given[9]):
            warm_starts.append(known_lines)
            return UNDECIDED, 0.0
        return solve(*given)

    scorer = Scorer(case.period, 0, "fast")
    scorer.score(plans[:1])
    monkeypatch.setattr(kernel, "solve", fails_when_warm)
    found = np.column_stack(scorer.score(plans[1:4]))
    assert warm_starts and scorer.engine.fallbacks == 0
    np.testing.assert_array_equal(found, scores(case, plans[1:4], "highs"))


def test_threads_change_no_score(large):
    case, plans = large
    threaded = Scorer(case.period, 0, "fast", jobs=2).score(plans)
    np.testing.assert_array_equal(np.column_stack(threaded), scores(case, plans, "fast"))


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["fast", "highs"])
def test_a_score_does_not_depend_on_what_came_before(engine):
    case = random_case(5, 7, 8, 300, seats=101)
    plans = tight_plans(case, 60, 0)
    one_by_one = Scorer(case.period, 0.5, engine)
    backwards = [np.column_stack(one_by_one.score([plan]))[0] for plan in reversed(plans)]
    np.testing.assert_array_equal(backwards[::-1], scores(case, plans, engine, 0.5))


@pytest.mark.kernel
@pytest.mark.parametrize("engine", ENGINES)
def test_a_plan_can_pass_every_bottleneck_and_still_strand_passengers(engine):
    demand = np.zeros((4, 4))
    demand[0, 2] = demand[1, 3] = 10  # Only the stopping train serves either, and they overlap.
    case = Case.from_arrays(demand, km=[0, 1, 2, 3], seats=10, max_occupancy=1)
    score = evaluate(case, {(0, 1, 2, 3): 1, (0, 3): 1}, engine=engine)
    assert score.empty_seat_hours is None
    assert "at least 10 have no seat" in score.violations[0]


def test_the_cache_is_bounded_and_spares_the_engine(paper, monkeypatch):
    class Counting(kernel.KernelEngine):
        solved = 0

        def assign(self, services):
            self.solved += len(services)
            return super().assign(services)

    monkeypatch.setattr(scorer, "PLANS_CACHED", 2)
    cached = Scorer(paper.period, 0, "fast")
    cached.engine = Counting()
    first, second, third = paper.plans.values()
    cached.score([first, first, second, {(0, 7): 200}, {}])
    assert cached.engine.solved == 2
    cached.score([third])
    cached.score([third, first])
    assert cached.engine.solved == 4


def test_the_lines_empty_shares_add_up_to_the_objective(paper):
    score = evaluate(paper, paper.plans["Table 3"])
    km = [0, 50, 84, 126, 165, 210, 237, 301]
    total = sum(
        620 * trains * ((km[s[-1]] - km[s[0]]) / 300 + (len(s) - 1) * 4 / 60) * score.empty_share[s]
        for s, trains in score.plan.items()
    )
    assert total == pytest.approx(score.empty_seat_hours)
    assert min(score.empty_share.values()) >= 0.15  # Trains may be 85% full.


@pytest.mark.parametrize("engine", ENGINES)
def test_at_equal_weights_a_tie_goes_to_the_fewer_empty_seats(engine):
    """With no dwell, a stop on the way fills a seat for just as long as it delays the passenger."""
    case = Case.from_arrays([[0, 0, 60], [0, 0, 0], [0, 0, 0]], run_min=[9, 9], dwell_min=0)
    plan = {(0, 2): 1, (0, 1, 2): 1}
    quickest, tied = (evaluate(case, plan, alpha=alpha, engine=engine) for alpha in (None, 0.5))
    assert tied.empty_seat_hours == pytest.approx(quickest.empty_seat_hours - 4)
