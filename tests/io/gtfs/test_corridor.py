"""Which stations lie between two ends, and which trains run there."""

import pytest

from pymoo_lineplan.errors import InputError

BENT = {"A": (0, 0), "B": (10, 0), "C": (16, 8), "D": (22, 0), "E": (32, 0)}
TWO_LINES = {"A": (0, 0), "B": (80, 0), "C": (160, 0), "X": (45, -16), "Y": (120, -18)}
FAST, SLOW = "route=Fast|A {0}:00, B {0}:20, C {0}:40", "route=Slow|A {0}:05, X {1}:00, Y {2}:20"


@pytest.mark.parametrize(
    "lines",
    [
        ("AbcdE", "ABC", "CDE"),
        ("AbCdE", "ABCD", "CD"),
        ("AbCdE", "DE", "AB"),
        ("AbCdEF", "ABcDE"),
        ("AbcdE", "ABCD"),
    ],
    ids=["locals meet", "local ends at a halt", "halts at both ends", "skip-stop", "dead end"],
)
def test_halts_that_only_locals_serve_are_on_the_corridor(read, trip, lines):
    found = read(*(trip(line, 100 * k) for k, line in enumerate(lines)), ends=f"A{lines[0][-1]}")
    assert found.stations == lines[0].upper()
    assert found.plan == {"".join(filter(str.isupper, line)): 1 for line in lines}
    assert "on average 0.0 min from its time in the timetable" in found.notes


def test_the_time_of_an_express_shows_whether_it_takes_a_bend(read, trip):
    local = trip("ABCD", 600, BENT)
    assert read(trip("ABcDE", at=BENT), local, at=BENT, ends="AE").stations == "ABCDE"
    cut_off = read(trip("ABDE", at=BENT), local, at=BENT, ends="AE")
    assert cut_off.plan == {"ABDE": 1, "AB": 1}
    assert "leave it and join it again: 1 train" in cut_off.notes


def test_a_local_shows_that_a_winding_line_is_no_pair_of_branches(read, trip):
    at = {"A": (0, 0), "B": (8, 6), "C": (14, -6), "D": (22, 0)}
    trips = (trip(line, 100 * k, at) for k, line in enumerate(["ABcD", "AbCD", "BC"]))
    assert read(*trips, at=at, ends="AD").plan == {"ABD": 1, "ACD": 1, "BC": 1}


@pytest.mark.parametrize(("y", "is_doubtful"), [(4, True), (9, False)])
def test_a_station_beside_the_line_is_on_a_branch(read, trip, y, is_doubtful):
    at = {"A": (0, 0), "X": (10, y), "C": (20, 0)}
    found = read(trip("AC", at=at), trip("AX", 600, at), at=at, ends="AC")
    assert found.stations == "AC"
    assert ("Doubtful: 'X' is taken to be on a branch" in found.notes) == is_doubtful


def test_a_branch_that_leaves_at_a_slight_angle_is_not_drawn_onto_the_line(read, trip):
    at = {"A": (0, 0), "C": (60, 0), "X": (5, 1.5), "Y": (15, 5), "Z": (25, 20)}
    assert read(trip("AC", at=at), trip("AXYZ", 600, at), at=at, ends="AC").stations == "AC"


def test_a_station_where_only_trains_the_other_way_stop_is_left_out(read, trip):
    assert read(trip("AbC"), trip("CBA"), ends="AC").stations == "AC"


def test_the_quick_line_is_the_corridor_although_the_slow_one_has_more_trains(read):
    slow = (f"{SLOW.format(hour, hour + 1, hour + 2)}, C {hour + 3}:10" for hour in (6, 7))
    trips = FAST.format(8), *slow
    found = read(*trips, at=TWO_LINES, ends="AC")
    assert (found.plan, found.minutes("AB")) == ({"ABC": 1}, 20)
    assert "2 trains on the routes 'Slow', by 'X', 'Y', in about 185 min" in found.notes
    assert "give --via 'X' or --route 'Slow'" in found.notes
    for choice in {"via": ["X"]}, {"routes": ["Slow"]}:
        assert read(*trips, at=TWO_LINES, ends="AC", **choice).plan == {"AXYC": 2}


def test_lines_with_no_halts_of_their_own_are_told_apart_by_their_times(read):
    trips = "route=Fast|A 8:00, C 8:38", f"{SLOW.format(6, 7, 8)}, C 9:10"
    assert read(*trips, at=TWO_LINES, ends="AC").plan == {"AC": 1}
    assert read(*trips, at=TWO_LINES, ends="AC", via=["Y"]).plan == {"AXYC": 1}
    rejoining = "route=Slow|A 6:00, X 7:00, B 7:40, C 10:00"
    assert read(FAST.format(8), rejoining, at=TWO_LINES, ends="AC").plan == {"ABC": 1}


@pytest.mark.parametrize(("km", "stations"), [(40, "ABC"), (80, "AC")])
def test_a_high_speed_train_is_not_led_along_a_line_of_much_slower_ones(read, km, stations):
    at = {"A": (0, 0), "B": (km, 1), "C": (2 * km, 0)}
    assert (
        read("A 8:00, C 8:40", "A 9:00, B 9:33", "B 9:40, C 10:13", at=at, ends="AC").stations
        == stations
    )


def test_of_two_branches_of_the_same_speed_the_busier_is_the_corridor(read, trip):
    at = {"A": (0, 0), "X": (10, 8), "Y": (10, -9), "C": (20, 0)}
    trips = (trip(line, 100 * k, at) for k, line in enumerate(["AXC", "AYC", "AYC"]))
    assert read(*trips, at=at, ends="AC").plan == {"AYC": 2}


def test_a_short_bypass_counts_on_the_corridor_but_not_for_its_times(read):
    at = {"A": (0, 0), "B": (3, 1), "C": (5, 0)}
    found = read("A 8:00, B 8:04, C 8:12", "A 9:00, C 9:04", at=at, ends="AC")
    assert (found.plan, found.minutes("BC")) == ({"ABC": 1, "AC": 1}, 8)
    assert "track of their own: the legs 'A to C'" in found.notes


@pytest.mark.parametrize(
    ("lines", "via", "plan"),
    [
        (["ABXBC", "ABC", "ABC"], [], {"ABC": 3}),
        (["ABXYXBC", "ABC", "ABC"], [], {"ABC": 3}),
        (["ABXBC", "ABC", "ABC"], ["X"], {"ABXC": 1, "ABC": 2}),
        (["ABXBC"], [], {"ABXC": 1}),
        (["ABXbC"], [], {"ABXC": 1}),
    ],
)
def test_a_spur_is_on_the_corridor_if_most_trains_go_up_it(read, trip, lines, via, plan):
    at = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "X": (10, 3), "Y": (10, 6)}
    trips = (trip(line, 100 * k, at) for k, line in enumerate(lines))
    found = read(*trips, at=at, ends="AC", via=via)
    assert found.plan == plan
    assert not any(found.service.network.dwell_min), "the time on the spur is no dwell"


def test_without_coordinates_the_times_give_the_order(read, trip):
    trips = trip("AbCD"), trip("ABcD", 600)
    assert read(*trips, at=dict.fromkeys("ABCD"), ends="AD").stations == "ABCD"


def test_a_stop_to_go_by_must_have_a_through_train(read, trip):
    with pytest.raises(InputError, match="no train that fits --via runs from 'A' to 'C'"):
        read(trip("ABC"), trip("CD"), ends="AC", via=["D"])


def test_a_train_may_take_passengers_only_at_its_second_call(read):
    assert read("B 8:00 pickup=1, A 8:10, B 8:20, C 8:30", ends="BC").plan == {"BC": 1}
