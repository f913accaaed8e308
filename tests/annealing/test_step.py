"""The local search within runs."""

import pickle

import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from pymoo_lineplan import (
    LinePlanningProblem,
    evaluate,
    generate_case,
    load_result,
    save_result,
    solve,
)
from pymoo_lineplan.annealing import effort, schedule
from pymoo_lineplan.annealing.episode import Episode
from pymoo_lineplan.operators import Annealing, CoveringSampling
from pymoo_lineplan.search.quality import hypervolume_share
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings

STEP = "local_search: annealing"


@pytest.fixture
def dear(open_ended, monkeypatch):
    """A small case that is paced as a long corridor is: two offspring to each generation."""
    monkeypatch.setattr(effort, "MOVES_PER_GENERATION", 1000)
    monkeypatch.setattr(schedule, "DOUBTING_PRICE", 0)
    return open_ended


def test_it_beats_the_algorithm_alone_at_a_quarter_of_the_evaluations():
    case = generate_case(18, "ends", seed=4)
    alone = solve(case, evaluations=1500, local_search="none")
    result = solve(case, evaluations=375)
    assert hypervolume_share(result.objectives, alone.objectives) > 1
    assert (alone.estimates, STEP in alone.operators) == (0, False)
    assert result.estimates > 10 * result.evaluations


def test_the_front_is_the_same_on_two_threads_and_from_any_checkpoint(dear):
    settings, stored = {"evaluations": 60, "seed": 3}, []
    result = Search(dear, Settings.of(settings)).finish(lambda s: stored.append(pickle.dumps(s)))
    assert len(stored) > 5
    others = [pickle.loads(state).finish() for state in stored[1::3]]
    for other in (*others, solve(dear, **settings, jobs=2)):
        assert (other.front, other.estimates) == (result.front, result.estimates)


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


def test_it_changes_nothing_where_it_does_not_work(paper, dutch):
    for case in (dutch, paper.with_waiting("strategies")):
        result = solve(case, evaluations=220)
        assert result.estimates == 0
        assert result.front == solve(case, evaluations=220, local_search="none").front


def test_effort_multiplies_the_estimates(paper):
    low, high = (
        solve(paper, evaluations=1500, local_search={"name": "annealing", "effort": factor})
        for factor in (0.1, 1)
    )
    assert high.estimates > 3 * low.estimates > 0


def test_a_plan_that_seems_to_lack_seats_is_not_scored(dear, monkeypatch):
    monkeypatch.setattr(Episode, "seems_to_lack_seats", lambda episode: True)
    result = solve(dear, evaluations=20)
    assert result.estimates and STEP not in result.operators


def test_a_run_stops_within_an_episode(paper):
    search = Search(paper, Settings.of({}))
    result = search.finish(must_stop=lambda: search.recorder.estimates > 0)
    assert (result.stopped, result.evaluations) == ("interrupted", 100)


def test_estimates_are_stored(paper, tmp_path):
    result = solve(paper, evaluations=300)
    save_result(result, tmp_path)
    assert load_result(tmp_path).estimates == result.estimates > 0


def test_it_attaches_to_an_algorithm_given_to_minimize(open_ended):
    def best_time(algorithm):
        return (
            minimize(LinePlanningProblem(open_ended), algorithm, ("n_gen", 8), seed=1).F[:, 1].min()
        )

    plain = {"pop_size": 20, "sampling": CoveringSampling()}
    assert best_time(Annealing().attach(NSGA2(**plain))) < best_time(NSGA2(**plain))
