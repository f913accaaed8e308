"""Waiting time (14) of whole plans."""

import pytest

from pymoo_lineplan import Case
from pymoo_lineplan.model.parameters import Parameters
from pymoo_lineplan.model.scored_plan import scored_parts
from pymoo_lineplan.model.waiting import wait_hours


def test_each_pair_waits_by_the_trains_that_stop_at_both_its_ends():
    """Half an hour under 30 trains, and 18 h / 2F from there on. Waiting counts double."""
    case = Case.from_arrays([[0, 10, 100], [0, 0, 1], [0, 0, 0]], run_min=[10, 10])
    plans = [{(0, 1, 2): 6, (0, 2): 30}, {(0, 1, 2): 30}, {}]
    expected = [2 * (11 * 0.5 + 100 * 0.25), 2 * 111 * 0.3, 2 * 111 * 0.5]
    assert [point.waiting_hours for point in scored_parts(case.period, plans)] == pytest.approx(
        expected
    )
    assert [scored_parts(case.period, [plan])[0].waiting_hours for plan in plans] == pytest.approx(
        expected
    )


def test_under_strategies_a_chain_is_chosen_by_the_lesser_of_the_two_waits():
    waits = wait_hours([0, 1, 9, 20, 36], Parameters(waiting="strategies"))
    assert waits.tolist() == [0.5, 0.5, 0.5, 0.45, 0.25]
