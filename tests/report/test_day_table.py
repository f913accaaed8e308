"""Which period sets the fleet, and which sections set the frequencies."""

import pytest

from pymoo_lineplan import Case, Line, evaluate
from pymoo_lineplan.report.day_table import day_table, peak_of, setting_sections

LONG, SHORT = (0, 1, 2), (0, 1)


def day(early, late):
    periods = {
        "early": {"hours": 2, "demand": [[0, early, 150], [0, 0, 0], [0, 0, 0]]},
        "late": {"hours": 4, "demand": [[0, late, 150], [0, 0, 0], [0, 0, 0]]},
    }
    given = {"seats": 100, "max_occupancy": 1, "trains_per_hour": [1, 2, 4]}
    return Case.from_arrays(run_min=[20, 20], periods=periods, **given)


PLAN = {Line(LONG, "", "early"): 4, Line(SHORT, "", "early"): 2, Line(LONG, "", "late"): 4}


@pytest.mark.parametrize(("passengers", "is_set"), [(250, False), (251, True)])
def test_a_section_sets_a_frequency_just_if_the_next_lower_lacks_room(passengers, is_set):
    case = day(passengers, 10)
    early, late = evaluate(case, PLAN).parts
    assert setting_sections(case.periods[0], early) == [((0, 1), 401, 600, [LONG])] * is_set
    assert setting_sections(case.periods[1], late) == []
    assert bool(evaluate(case, PLAN | {Line(LONG, "", "early"): 2}).not_carried) == is_set


def test_the_table_has_trains_an_hour_and_the_period_that_needs_most_trains():
    case = day(10, 10)
    scored = evaluate(case, PLAN)
    assert list(day_table(case, scored))[1:] == [
        ["1 > 2 > 3", "2", "1"],
        ["1 > 2", "1", "–"],
        ["Trains in service", "5", "2"],
    ]
    assert peak_of(case, scored) == "early"
