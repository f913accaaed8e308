"""Where on the front episodes are sent."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pymoo_lineplan import LinePlanningProblem
from pymoo_lineplan.annealing.aims import Aims, hull_corners
from pymoo_lineplan.annealing.kernel import constants


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), min_size=1, max_size=20))
def test_the_corners_are_the_plans_under_every_chord_that_spans_them(steps):
    front = np.cumsum([(0, 0), *steps], axis=0) * (1.0, -1.0)

    def is_corner(k):
        chords = ((one, other) for one in front[:k] for other in front[k + 1 :])
        return all(
            (front[k, 1] - one[1]) * (other[0] - one[0])
            < (other[1] - one[1]) * (front[k, 0] - one[0])
            for one, other in chords
        )

    assert hull_corners(front).tolist() == list(filter(is_corner, range(len(front))))


def test_a_dent_gets_episodes_from_its_corners_though_it_has_no_gap(paper, monkeypatch):
    monkeypatch.setattr(constants, "DENT_SHARE", 1)
    x = np.arange(1000.0, 2001)
    y = 4e6 / x + 200 * np.clip(np.minimum(x - 1300, 1500 - x) / 200, 0, None)
    problem = LinePlanningProblem(paper)
    aims, random_state = Aims(problem), np.random.default_rng(0)
    aims.meet(np.column_stack([x, y]), problem.encode([paper.covering_plan] * len(x)))
    drawn = [aims.draw(random_state, for_gaps=100) for _ in range(100)]
    starts = [aim.objectives[0] for aim in drawn if aim.gap.widths[0] == 200]
    assert len(starts) > 80
    assert set(starts) == {1300, 1500}
