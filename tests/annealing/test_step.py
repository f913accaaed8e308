"""The local search within runs."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from pymoo_lineplan import (
    Case,
    InputError,
    LinePlanningProblem,
    PatternRules,
    evaluate,
    generate_case,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.annealing.effort import EffortSplit
from pymoo_lineplan.annealing.kernel import constants
from pymoo_lineplan.annealing.priced import PricedEpisode
from pymoo_lineplan.annealing.schedule import Patrol
from pymoo_lineplan.operators import Annealing, CoveringSampling, MoveMutation
from pymoo_lineplan.search.quality import hypervolume_share
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

STEP = "local_search: annealing"


@pytest.fixture
def dear(open_ended, monkeypatch):
    """A small case that is paced as a long corridor is: two offspring to each generation."""
    monkeypatch.setattr(constants, "MOVES_PER_GENERATION", 1000)
    monkeypatch.setattr(constants, "RECHECK_PRICE", 0)
    return open_ended


def test_the_first_episodes_on_the_longest_corridor_are_short():
    split = EffortSplit(generate_case(150).day, "priced")
    assert 2 * split.length(heat=1, spent=0) <= constants.FIRST_SHARE * split.most_moves


@pytest.mark.slow
def test_it_beats_the_algorithm_alone_at_a_quarter_of_the_evaluations():
    case = generate_case(18, "ends", seed=4)
    alone = solve(case, evaluations=1500, local_search="none")
    result = solve(case, evaluations=375)
    assert hypervolume_share(result.objectives, alone.objectives) > 1
    assert (alone.estimates, STEP in alone.operators) == (0, False)
    assert result.estimates > 10 * result.evaluations


@pytest.mark.slow
@pytest.mark.parametrize("is_network", [False, True])
def test_the_front_is_the_same_on_two_threads_and_from_any_checkpoint(
    dear, monkeypatch, is_network
):
    # Episodes then outlast their generations.
    monkeypatch.setattr(constants, "PAIRS_PER_GENERATION", 1e5)
    monkeypatch.setattr(constants, "FEWEST_CHOICES", 0)
    dear = generate_case(14, loops=2) if is_network else dear
    settings, stored = {"evaluations": 60, "seed": 3}, []
    result = Search(dear, Settings.of(settings)).finish(lambda s: stored.append(pickle.dumps(s)))
    assert len(stored) > 5
    others = [pickle.loads(state).finish() for state in stored[1::3]]
    for other in (*others, solve(dear, **settings, jobs=2)):
        assert (other.front, other.moves) == (result.front, result.moves)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        *(
            {"algorithm": name}
            for name in ("nsga3", "sms-emoa", "spea2", "moead", "rvea", "random")
        ),
        {"algorithm": "age-moea"},
        {"algorithm": "pymoo.algorithms.moo.nsga2:NSGA2"},
        {"algorithm": "paper-ga", "alpha": 0.5, "sampling": "covering"},
        {"algorithm": "ga", "alpha": 1},
        {"objectives": "train_hours,lines,travel_time_hours"},
    ],
    ids=str,
)
def test_any_algorithm_takes_it_even_with_two_first_plans(dear, settings):
    result = solve(dear, evaluations=120, local_search="annealing", **settings)
    assert result.evaluations == 120
    assert result.operators[STEP].joined_front
    for point in (result.front[0], result.front[-1]):
        assert evaluate(dear, point.plan, alpha=result.alpha).measures == point.measures


def test_first_plans_are_drawn_until_one_is_feasible(dear):
    result = solve(dear, evaluations=60, sampling="limits", repair="none")
    assert result.operators["sampling: limits"].offspring > 2


@pytest.mark.slow
@pytest.mark.parametrize("waiting", ["paper", "strategies"])
def test_it_beats_the_algorithm_alone_on_a_network(waiting):
    case = generate_case(16, seed=2, loops=3).with_waiting(waiting)
    alone, result = solve(case, evaluations=900, local_search="none"), solve(case, evaluations=300)
    assert hypervolume_share(result.objectives, alone.objectives) > 1
    assert result.operators[STEP].feasible > 0.95 * result.operators[STEP].offspring


@pytest.mark.slow
def test_the_patrol_goes_to_both_ends_and_back_with_its_own_plans(monkeypatch):
    steps, next_aims = [], Patrol.next_aims

    def watched(patrol):
        before = [episode.plan for episode in patrol.pair]
        aims = next_aims(patrol)
        assert [aim.start for aim in aims][: len(before)] == before
        shares = [aim.weights * patrol._aims.spans for aim in aims]
        steps.append([share[0] / share.sum() for share in shares])
        return aims

    monkeypatch.setattr(Patrol, "next_aims", watched)
    monkeypatch.setattr(constants, "FEWEST_CHOICES", 0)
    monkeypatch.setattr(constants, "PAIRS_PER_GENERATION", 1e6)
    solve(generate_case(14, loops=2), evaluations=400)
    down, up = np.transpose(steps[:9])
    assert down + up == pytest.approx(np.ones(9))
    assert (down[0], down.argmin(), down[-1]) == pytest.approx((0.5, 4, 0.5), abs=0.05)
    assert down.min() < 0.05


@pytest.mark.slow
def test_it_finds_a_plan_where_no_first_plan_is_feasible():
    """Five lines of just six stops must reach all stations of a grid, and no quickest way need."""
    sections = [(k, k + 1) for k in range(25) if k % 5 < 4] + [(k, k + 5) for k in range(20)]
    case = Case.from_arrays(
        np.ones((25, 25)),
        sections=sections,
        run_min=np.random.default_rng(0).uniform(3, 4, len(sections)),
        terminals=range(25),
        rules=PatternRules(min_stops=6, max_stops=6, max_skipped=0, max_detour=100),
        max_changes=4,
        max_lines=5,
    )
    result = solve(case, evaluations=400, sampling="limits", repair="none")
    assert result.operators["sampling: limits"].feasible == 0
    assert evaluate(case, result.front[0].plan).feasible


def test_a_config_sets_the_weights_of_moves(paper):
    only = {"weights": dict.fromkeys(constants.MOVES, 0) | {"stop": 1}}
    steps = {"local_search": {"name": "annealing", **only}, "mutation": {"name": "moves", **only}}
    assert set(solve(paper, evaluations=300, **steps).moves) == {
        "local_search: stop",
        "mutation: stop",
    }
    with pytest.raises(InputError, match=r"no move 'stpo'.*stop"):
        solve(paper, local_search={"name": "annealing", "weights": {"stpo": 1}})


def double_a_line(plan, case, random_state):
    plan[list(plan)[random_state.integers(len(plan))]] *= 2


def leave_the_pool(plan, case, random_state):
    plan[1, 2] = 1


def test_a_users_move_joins_the_usual_ones(paper):
    mutation = MoveMutation().add_move(double_a_line, weight=13).add_move(leave_the_pool)
    moves = solve(paper, evaluations=600, mutation=mutation, local_search="none").moves
    share = moves["mutation: double_a_line"].kept / sum(count.tried for count in moves.values())
    assert share == pytest.approx(13 / 27, abs=0.06)
    assert moves["mutation: leave_the_pool"].tried > moves["mutation: leave_the_pool"].kept == 0
    assert moves["mutation: split"].kept


@pytest.mark.slow
def test_effort_multiplies_the_estimates(paper):
    low, high = (
        solve(paper, evaluations=1500, local_search={"name": "annealing", "effort": factor})
        for factor in (0.1, 1)
    )
    assert high.estimates > 3 * low.estimates > 0


def test_a_plan_that_seems_to_lack_seats_is_not_scored(dear, monkeypatch):
    monkeypatch.setattr(PricedEpisode, "seems_to_lack_seats", lambda episode, check: True)
    result = solve(dear, evaluations=20)
    assert result.estimates and STEP not in result.operators


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_run_stops_within_an_episode(paper, monkeypatch, jobs):
    settings = {"local_search": {"name": "annealing", "effort": 1000}, "jobs": jobs}
    cool, is_cooling = PricedEpisode.cool, []
    monkeypatch.setattr(PricedEpisode, "cool", lambda *given: is_cooling.append(1) or cool(*given))
    PricedEpisode.is_ready()
    is_cooling.clear()
    result = Search(paper, Settings.of(settings)).finish(must_stop=lambda: bool(is_cooling))
    assert (result.stopped, STEP in result.operators) == ("interrupted", False)
    assert result.estimates == 0


def test_estimates_are_stored(paper, tmp_path):
    result = solve(paper, evaluations=300)
    save_result(result, tmp_path)
    assert load_result(tmp_path).estimates == result.estimates > 0
    assert load_result(tmp_path).moves == result.moves
    assert 0 < result.moves["local_search: swap"].kept < result.moves["local_search: swap"].tried
    assert result.moves["mutation: swap"].kept > 0


def test_it_attaches_to_an_algorithm_given_to_minimize(open_ended):
    def best_time(algorithm):
        return (
            minimize(LinePlanningProblem(open_ended), algorithm, ("n_gen", 8), seed=1).F[:, 1].min()
        )

    plain = {"pop_size": 20, "sampling": CoveringSampling()}
    assert best_time(Annealing().attach(NSGA2(**plain))) < best_time(NSGA2(**plain))


def test_attaching_works_in_place_and_overwrites_no_method():
    algorithm, step = NSGA2(pop_size=20), Annealing()
    before = set(vars(algorithm))
    step.attach(algorithm)
    assert set(vars(algorithm)) - before == {"local_search"}
    for each in algorithm, pickle.loads(pickle.dumps(algorithm)):
        assert isinstance(each, NSGA2) and type(each) is type(algorithm) is not NSGA2
        assert (each.pop_size, each.n_offsprings) == (20, 20)
