"""The sections and the lines of a whole network."""

import math
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.new_case import changes_to_allow, network_pool

FLAT = {"A": (0, 0), "B": (10, 2), "C": (20, 0), "D": (10, 12)}
LOCAL = "A 8:00, B 8:12, C 8:24"
PASSED, TRIANGLE = {"AB", "BC"}, {"AB", "BC", "AC"}


def test_a_leg_that_passes_stations_is_no_section(read, trip):
    found = read(trip("ABCD"), trip("DcbA"))
    assert found.sections == {"AB", "BC", "CD"}
    assert "are not sections: 'A – D'" in found.notes
    assert "Doubtful" not in found.notes


@pytest.mark.parametrize(
    ("minutes", "sections", "is_doubtful"),
    [(22, PASSED, False), (13, PASSED, True), (11, TRIANGLE, True), (7, TRIANGLE, False)],
)
def test_times_tell_the_third_side_of_a_triangle(read, minutes, sections, is_doubtful):
    found = read(LOCAL, f"A 9:00, C 9:{minutes:02}", at=FLAT)
    assert found.sections == sections
    assert ("Doubtful: the leg between 'A' and 'C'" in found.notes) == is_doubtful


def test_a_leg_does_not_pass_a_station_where_it_would_have_to_reverse(read):
    trips = "A 8:00, B 8:12, D 8:24", "C 8:00, B 8:12, D 8:30", "A 9:00, C 9:22"
    found = read(*trips, at=FLAT)
    assert found.sections == TRIANGLE | {"BD"}
    assert "is taken as a section, which avoids 'B'" in found.notes


@pytest.mark.parametrize(("km", "sections"), [(26, PASSED), (21, TRIANGLE)])
def test_distances_tell_it(read, km, sections):
    trips = "A 8:00 km=0, B 8:12 km=12, C 8:24 km=26", f"A 9:00 km=0, C 9:13 km={km}"
    found = read(*trips, at=FLAT)
    assert (found.sections, "Doubtful" in found.notes) == (sections, False)


def test_distances_that_are_only_straight_lines_tell_nothing(read):
    at = {"A": (0, 0), "B": (6, 8), "C": (12, 0)}
    trips = "A 8:00 km=0, B 8:12 km=10, C 8:24 km=20", "A 9:00 km=0, C 9:22 km=12"
    assert read(*trips, at=at).sections == PASSED


@pytest.mark.parametrize(
    ("by", "minutes", "sections"),
    [([(10, 2)], 11, PASSED), ([(10, -1)], 22, TRIANGLE), ([], 22, PASSED)],
    ids=["through the station", "past it", "a straight line tells nothing"],
)
def test_shapes_tell_it_whatever_the_times(read, by, minutes, sections):
    trips, shapes = (LOCAL, f"shape=S|A 9:00, C 9:{minutes}"), {"S": [(0, 0), *by, (20, 0)]}
    found = read(*trips, at=FLAT, shapes=shapes)
    assert (found.sections, "Doubtful" in found.notes) == (sections, False)


def test_shapes_keep_two_lines_side_by_side_apart(read, trip):
    at = {"A": (0, 0), "X": (10, 1.5), "Y": (20, -1.5), "D": (30, 0)}
    trips = f"shape=N|{trip('AXD', at=at)}", f"shape=S|{trip('AYD', at=at)}"
    merged = read(*trips, at=at)
    assert merged.sections == {"AX", "XY", "DY"}
    assert "These are taken to lie on one line" in merged.notes
    shapes = {
        "N": [at["A"], at["X"], (20, 1.5), at["D"]],
        "S": [at["A"], (10, -1.5), at["Y"], at["D"]],
    }
    assert read(*trips, at=at, shapes=shapes).sections == {"AX", "DX", "AY", "DY"}


def test_broken_shapes_are_done_without(read):
    tables = {"shapes": "shape_id,shape_pt_sequence,shape_pt_lat,shape_pt_lon\nS,1,north,1"}
    found = read(LOCAL, "shape=S|A 9:00, C 9:22", at=FLAT, tables=tables)
    assert found.sections == PASSED
    assert "The shapes are not used. See shapes.txt, row 2" in found.notes


def test_a_station_that_a_trip_lists_as_passed_is_passed_and_a_timing_point_is_none(read):
    closed = "pickup=1 drop_off=1"
    found = read(LOCAL, f"A 9:00, B 9:03 {closed}, D 9:05 {closed}, C 9:07", at=FLAT)
    assert (found.sections, found.stations) == (PASSED, "ABC")


@pytest.mark.parametrize("stations", ["ABC", "ABCD", "ABCDE"])
def test_a_circle_line_is_two_lines_that_pair_with_those_the_other_way(read, trip, stations):
    turn = 2 * math.pi / len(stations)
    at = {name: (9 * math.cos(k * turn), 9 * math.sin(k * turn)) for k, name in enumerate(stations)}
    circle = stations + "A"
    found = read(trip(circle, at=at), trip(circle[::-1], at=at), at=at)
    assert len(found.sections) == len(stations)
    assert list(found.plan.values()) == [1, 1]
    assert "no train back" not in found.notes


def test_a_leg_with_two_equally_quick_ways_still_has_one(read, trip):
    at = {"A": (0, 0), "B": (10, 6), "C": (10, -6), "D": (20, 0)}
    lines = "ABD", "DBA", "ACD", "DCA", "AbD", "DbA"
    found = read(*(trip(line, 100 * k, at) for k, line in enumerate(lines)), at=at)
    assert found.plan == {"ABD": 1, "ACD": 1, "AD": 1}
    assert found.service.network.leg(*map(found.service.network.position, "AD"))


def test_trains_with_no_twin_are_paired_so_that_the_track_keeps_its_trains(read, trip):
    found = read(trip("ABCD"), trip("DcbA"), trip("DE"))
    assert found.plan == {"ABCD": 1, "DE": 1}, "and no station loses its only train"
    assert "no train back with the same stops for 3 trains" in found.notes


@pytest.mark.parametrize("stations", [6, 24])
def test_no_station_loses_its_only_train_however_long_its_line(read, trip, stations):
    names = "ABCDEFGHIJKLMNOPQRSTUVWX"[:stations]
    at = {name: (5 * k, 0) for k, name in enumerate(names)}
    out, back = names.replace("B", "b"), names.replace("E", "e")[::-1]
    found = read(trip(out, at=at), trip(back, at=at), at=at)
    assert set("".join(found.plan)) == set(names)


def test_a_network_in_pieces_needs_a_choice(read, trip):
    trips = trip("ABC"), f"route=Island|{trip('EF')}"
    message = r"2 pieces.*\n.*3 stations around 'A'.*\n.*2 stations.*'Island'\n.*--via.*--route"
    with pytest.raises(InputError, match=message):
        read(*trips)
    assert read(*trips, routes=["Main"]).stations == "ABC"
    island = read(*trips, via=["F"])
    assert (island.stations, "Left out 1 piece" in island.notes) == ("EF", True)
    with pytest.raises(InputError, match="no piece of the network has all stops of --via"):
        read(*trips, via=["A", "F"])


def test_a_network_that_is_too_large_says_what_to_choose_from(read):
    at = {f"S{k}": (k, 0) for k in range(310)}
    calls = [f"{stop} {k // 60}:{k % 60:02}" for k, stop in enumerate(at)]
    trips = ", ".join(calls[:250]), f"route=Far agency=Other|{', '.join(calls[249:])}"
    message = (
        r"310 stations.*--from.*\n.*--agency: 'Rail' \(250\), 'Other' \(61\)\n.*--route: 'Main'"
    )
    with pytest.raises(InputError, match=message):
        read(*trips, at=at)


def test_the_pool_joins_todays_ends_only_by_turns_that_trains_make(read, trip):
    at = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (30, 8), "E": (30, -8)}
    found = read(*(trip(line, 100 * k, at) for k, line in enumerate(["ABCD", "BCE"])), at=at)
    pool = {
        "".join(sorted(found.stations[k] for k in line)) for line in network_pool(found.service, [])
    }
    assert pool == {"ABCD", "BCE", "AB", "BCD", "ABCE"}


def test_changes_are_allowed_until_todays_lines_connect_all_stations(read, trip):
    assert changes_to_allow(read(trip("ABC")).service, []) == 2
    assert changes_to_allow(read(*map(trip, ["AB", "BC", "CD", "DE", "EF"])).service, []) == 4


@st.composite
def railways(draw):
    """A tree that grows eastwards, and trains on it: a local to each end, and some that skip."""
    at, paths = {"A": (0, 0)}, {"A": "A"}
    free = [("A", 0)]
    for name in "BCDEFGHIJ"[: draw(st.integers(2, 9))]:
        parent, angle = free.pop(draw(st.integers(0, len(free) - 1)))
        free += [(name, math.radians(degrees)) for degrees in (0, -40, 40)]
        km = draw(st.integers(4, 25))
        at[name] = at[parent][0] + km * math.cos(angle), at[parent][1] + km * math.sin(angle)
        paths[name] = paths[parent] + name
    lines = [
        path for path in paths.values() if sum(p.startswith(path) for p in paths.values()) == 1
    ]
    for path in draw(st.lists(st.sampled_from(lines), max_size=5)):
        inner = "".join(draw(st.sampled_from([stop, stop.lower()])) for stop in path[1:-1])
        lines.append(path[0] + inner + path[-1])
    return at, lines


@pytest.mark.slow
@settings(max_examples=60)
@given(railways(), st.booleans())
def test_the_track_and_its_trains_are_found_however_the_feed_cuts_and_repeats_its_trips(
    read, trip, railway, is_cut
):
    at, lines = railway
    trips, links = [], ["from_trip_id,to_trip_id,transfer_type"]
    for k, line in enumerate(lines):
        for way in line, line[::-1]:
            calls = trip(way, 97 * k, at).split(", ")
            parts = [calls[:2], calls[1:]] if is_cut and len(calls) > 2 else [calls, calls]
            links.append(f"T{len(trips)},T{len(trips) + 1},4")
            trips += (", ".join(part) for part in parts)
    found = read(*trips, at=at, tables={"transfers": "\n".join(links)})
    assert found.plan == Counter("".join(filter(str.isupper, line)) for line in lines)
    assert found.sections == {"".join(ends) for line in lines for ends in pairwise(line.upper())}


def test_a_train_that_turns_round_beyond_a_station_stops_there_once(read):
    found = read("A 8:00, B 8:10, C 8:15 pickup=1 drop_off=1, B 8:20, A 8:30")
    assert (found.stations, found.plan) == ("AB", {"AB": 1})


def test_a_region_has_the_stops_within_its_radius_and_the_trains_cut_to_them(read, trip):
    found = read(trip("ABCDEF"), trip("FEDCBA"), trip("AbCdeF", 600), near="C", radius_km=12)
    assert (sorted(found.stations), found.plan) == (list("BCD"), {"BCD": 1})
    assert "Only the stops within 12 km of 'C' are read. Cut to those: 2 trains" in found.notes


def test_a_region_needs_a_centre_with_coordinates_and_a_train(read, trip):
    with pytest.raises(InputError, match=r"within 5 km\. Give a larger --radius"):
        read(trip("ABC"), near="B", radius_km=5)
    with pytest.raises(InputError, match="'A' has no coordinates"):
        read(LOCAL, near="A", radius_km=50, at=FLAT | {"A": None})


def test_a_region_has_the_lines_of_the_station_next_to_its_centre(read):
    at = {"A": (0, 0), "B": (9, 0), "C": (0, 0.2), "D": (0, 9), "E": (9, 0.2), "F": (9, 9)}
    found = read(
        "A 8:00, B 8:10", "C 8:00, D 8:10", "E 8:00, F 8:10", at=at, near="C", radius_km=20
    )
    assert found.sections == {"AB", "AD"}
    assert "next to the stop of --near: 'A = C'" in found.notes
