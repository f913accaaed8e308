"""Objectives other than the default pair."""

import pickle

import numpy as np
import pytest

from pymoo_lineplan import InputError, LinePlanningProblem, evaluate, solve
from pymoo_lineplan.algorithms.directions import spread_directions
from pymoo_lineplan.algorithms.registry import ALGORITHMS
from pymoo_lineplan.search import quality
from pymoo_lineplan.search.run import Search
from pymoo_lineplan.search.settings import Settings
from tests.oracles import non_dominated
from tests.railways import PLAIN_MEASURES

FOR_FRONTS = [name for name, entry in ALGORITHMS.items() if 2 in entry.objectives]


def test_f_has_the_measures_in_the_order_given_and_worse_ones_where_seats_lack(paper):
    problem = LinePlanningProblem(paper, objectives=["lines", "cost", "travel_time_hours"])
    F, _ = problem.evaluate(problem.encode([paper.plans["Table 3"], {paper.lines[0]: 1}]))
    assert F[0] == pytest.approx([12, 147.66, 84209.28], abs=0.005)
    assert (F[1] > F[0]).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", FOR_FRONTS)
@pytest.mark.parametrize(
    "objectives", [("cost", "travel_time_hours", "lines"), (*PLAIN_MEASURES,), ("changes", "cost")]
)
def test_every_algorithm_takes_any_number_and_repeats(mixed, name, objectives):
    # The time of an exact hypervolume grows exponentially with the objectives.
    objectives = objectives[:7] if name == "sms-emoa" else objectives
    values = {"algorithm": {"name": name, "pop_size": 16}, "objectives": objectives}
    search, stored = Search(mixed, Settings.of(values | {"evaluations": 160})), []
    result = search.finish(lambda search: stored.append(pickle.dumps(search)))

    assert result.evaluations == 160
    assert list(map(tuple, result.objectives)) == non_dominated(result.objectives.tolist())
    assert evaluate(mixed, result.front[-1].plan) == result.front[-1]
    assert pickle.loads(stored[3]).finish().front == result.front


@pytest.mark.parametrize(("size", "objectives"), [(4, 2), (100, 3), (4, 6), (100, 6)])
def test_directions_are_as_many_as_asked_and_reach_the_corners(size, objectives):
    directions = spread_directions(size, objectives)
    assert np.unique(directions, axis=0).shape == (size, objectives)
    assert directions.sum(axis=1) == pytest.approx(1)
    assert np.count_nonzero(directions == 1) == min(size, objectives)


def test_hypervolume_in_many_objectives(monkeypatch):
    corners = np.eye(3)
    assert quality.hypervolume(corners, corners) == pytest.approx(
        3 * 0.1 * 1.21 - 3 * 0.011 + 0.001
    )
    flat = np.column_stack([corners, [5, 5, 5]])
    assert quality.hypervolume(flat, flat) == pytest.approx(
        1.1 * quality.hypervolume(corners, corners)
    )

    points = np.random.default_rng(0).dirichlet(np.ones(5), 60)
    approximate = quality.hypervolume(points, points)
    monkeypatch.setattr(quality, "MAX_EXACT_OBJECTIVES", 5)
    assert approximate == pytest.approx(quality.hypervolume(points, points), rel=0.002)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"objectives": ["cost", "line"]}, "Did you mean 'lines'"),
        ({"objectives": []}, "one or more"),
        ({"objectives": "cost, lines, cost"}, "named twice"),
        ({"objectives": "cost,lines", "alpha": 0.5}, "Leave out objectives, or alpha"),
        ({"objectives": "cost,lines", "bound": 3}, "Leave out objectives, or bound"),
        ({"objectives": "cost,lines", "algorithm": "sweep"}, "Leave out objectives, or the sweep"),
    ],
)
def test_wrong_objectives_are_refused(paper, settings, message):
    with pytest.raises(InputError, match=message):
        solve(paper, **settings)
