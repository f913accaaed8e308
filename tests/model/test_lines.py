"""Lines that name their train, and the arguments that make a wider case from arrays."""

import pickle
from dataclasses import replace

import pytest

from pymoo_lineplan import Case, InputError, Line, evaluate
from pymoo_lineplan.model.parameters import Parameters

TWO_TYPES = {"short": {}, "long": {"seats": 1240}}


def small(**arguments):
    values = {"km": [0, 50, 100], "stations": [*"ABC"]}
    return Case.from_arrays([[0, 100, 900], [7, 0, 50], [0, 0, 0]], **values | arguments)


def test_a_line_is_its_stops_and_differs_by_its_train():
    long, short = Line((0, 2), "long"), Line((0, 2), "short")
    assert [*long] == [0, 2]
    assert len({long, short, (0, 2), Line((0, 2)), pickle.loads(pickle.dumps(long))}) == 3
    assert long != short != (0, 2) == Line((0, 2))
    assert sorted([short, long]) == [long, short]


def test_a_plan_of_a_case_without_types_has_plain_tuples():
    (line,) = small(direction="both").plan({Line("CBA"): 3})
    assert (type(line), line) == (tuple, (0, 1, 2))


def test_stops_alone_stand_for_each_type_in_a_pool_and_for_the_only_one_in_a_plan():
    assert small(trains=TWO_TYPES, pool=["AC"]).pool == (
        Line((0, 2), "short"),
        Line((0, 2), "long"),
    )
    assert small(trains={"only": {}}).plan({("A", "C"): 1}) == {Line((0, 2), "only"): 1}
    assert small(trains=TWO_TYPES).plan({(("A", "C"), "long"): 1}) == {Line((0, 2), "long"): 1}
    with pytest.raises(InputError, match="names no type of train"):
        evaluate(small(trains=TWO_TYPES), {("A", "C"): 1})


def test_a_type_takes_what_it_does_not_give_from_the_parameters():
    case = replace(small(trains=TWO_TYPES), parameters=Parameters(seats=400))
    assert [train.seats for train in case.train_types.values()] == [400, 1240]


def test_each_direction_carries_its_own_passengers():
    case = small(sections=[("B", "A"), ("B", "C")], km=[50, 50])
    assert case.directed_loads.tolist() == [[7, 950], [1000, 0]]
    assert case.plan({("A", "B", "C"): 1, ("C", "B", "A"): 2}) == {(0, 1, 2): 3}
    fault = evaluate(case, {("A", "C"): 2}).violations[-1]
    assert fault == (
        "157 passengers have no direct train with max_changes = 0, among them 100 from 'A' to 'B'"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"direction": "bothways"}, "Did you mean 'both'"),
        ({"sections": [("A", "B")], "km": [5]}, "No track leads from 'A' to 'C'"),
        ({"sections": [("A", "B"), ("B", "A")], "km": [5, 5]}, "twice"),
        ({"sections": [("A", "A"), ("B", "C")], "km": [5, 5]}, "to itself"),
        ({"sections": [("A", "B", 5)]}, "a section is two stations"),
        ({"sections": [("A", "C"), ("C", "B")], "km": [5, 5], "direction": "mean"}, "in the order"),
        ({"pool": ["BAC"], "direction": "both"}, "corridor order"),
        ({"pool": ["AC", "CA"], "direction": "both"}, "twice"),
        ({"trains": {"long": {"seat": 5}}}, r"\[trains.long\].*Did you mean 'seats'"),
        ({"trains": {"seats": 5}}, "a table of its own"),
        ({"trains": TWO_TYPES, "fleet": 9}, "each has its own fleet"),
        ({"trains": TWO_TYPES, "pool": [Line("AC", "lnog")]}, "Did you mean 'long'"),
        ({"pool": [Line("AC", "long")]}, r"no \[trains\]"),
        ({"station_min_trains": [1, 2]}, "2 values for 3 stations"),
        ({"section_max_trains": [1.5, None]}, "whole numbers"),
        ({"line_min_frequency": 3}, "0 lines of pool"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        small(**arguments)
