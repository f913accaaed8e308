"""Track that rests on thin evidence: what is chosen, and how the doubt is shown."""

import csv
from itertools import pairwise

import pytest

FORK = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (20, 9), "E": (30, 0)}
# The trains to D pass B, but the feed cannot show it.
FALSE_LOOP = "A 8:00, B 8:12, C 8:24, E 8:36", "A 9:00, D 9:25, E 9:40"


def doubted(found):
    names, sections = found.service.network.stations, found.service.network.sections
    return {"".join(sorted(names[end] for end in sections[k])) for k in found.service.doubts}


@pytest.mark.parametrize(("halts", "km", "minutes"), [(6, 1, 6), (4, 0.8, 4), (8, 1.5, 8)])
def test_an_express_may_be_far_quicker_where_stations_are_close(read, halts, km, minutes):
    names = "ABCDEFGHIJ"[: halts + 2]
    at = {name: (km * k, 0) for k, name in enumerate(names)}
    local = ", ".join(f"{name} 8:{2 * k:02}" for k, name in enumerate(names))
    found = read(local, f"A 9:00, {names[-1]} 9:{minutes - 1:02}", at=at)
    assert found.sections == set(map("".join, pairwise(names)))


@pytest.mark.parametrize(
    ("halt", "minutes", "sections"),
    [((18.6, 0.45), 11, "AB BC BD"), ((17, -0.5), 13, "AB BC BD"), ((17, -0.5), 8, "AB BD CD")],
)
def test_a_terminus_that_takes_as_long_as_the_next_is_not_on_its_way(read, halt, minutes, sections):
    at = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": halt}
    found = read("A 8:00, B 8:11, C 8:22", f"A 9:00, B 9:11, D 9:{11 + minutes}", at=at)
    assert found.sections == set(sections.split())
    assert doubted(found)


@pytest.mark.parametrize(("off_km", "is_doubtful"), [(0.02, False), (0.09, True), (-0.13, True)])
def test_a_shape_that_only_comes_close_to_a_station_leaves_a_doubt(read, off_km, is_doubtful):
    at = {"A": (0, 0), "B": (2, 0.5), "C": (4, 0)}
    shapes = {"L": list(at.values()), "X": [(0, 0), (2, 0.5 + off_km), (4, 0)]}
    found = read("shape=L| A 8:00, B 8:03, C 8:06", "shape=X| A 9:00, C 9:05", at=at, shapes=shapes)
    assert found.sections == {"AB", "BC"}
    assert doubted(found) == (found.sections if is_doubtful else set())


def test_a_leg_whose_trains_take_two_ways_leaves_a_doubt(read):
    at = {"A": (0, 0), "B": (10, 2), "C": (20, 0)}
    shapes = {"L": list(at.values()), "X": [(0, 0), (10, -4), (20, 0)]}
    expresses = (f"shape={shape}| A {hour}:00, C {hour}:22" for hour, shape in enumerate("LLX", 9))
    found = read("shape=L| A 8:00, B 8:12, C 8:24", *expresses, at=at, shapes=shapes)
    assert "some of its trains go another way" in found.notes


def test_a_section_that_closes_a_loop_near_a_station_is_doubtful(read):
    assert doubted(read(*FALSE_LOOP, at=FORK)) >= {"AD"}


@pytest.mark.parametrize(("first_leg_km", "stations"), [(200, "ABXD"), (60, "ABYXZD")])
def test_a_slow_line_beside_a_high_speed_one_is_not_merged_into_it(read, first_leg_km, stations):
    at = {"A": (-first_leg_km, 0), "B": (0, 0), "X": (30, 0), "D": (60, 0)}
    at |= {"Y": (20, 2), "Z": (40, 2)}
    trips = "A 8:00, B 8:50, X 9:08, D 9:26", "B 8:00, Y 8:15, Z 8:30, D 8:45"
    found = read(*trips, ends="AD", at=at)
    assert found.stations == stations
    assert ("give --from 'B' --to 'D' --via 'Z'" in found.notes) == (stations == "ABXD")
    assert read(*trips, ends="BD", via=("Z",), at=at).plan["BYZD"] == 1


def test_trips_with_the_same_few_minutes_are_two_trains_with_a_doubt(read):
    found = read("A 8:00, B 8:05, C 8:15", "A 8:00, B 8:05, D 8:17", ends="AB", at=FORK)
    assert found.plan == {"AB": 2}
    assert "Doubtful: 1 trip with the same times as another" in found.notes


def test_the_case_marks_and_draws_its_doubtful_sections(lineplan, mapped_feed, tmp_path):
    feed = mapped_feed(*FALSE_LOOP, at=FORK)
    lineplan("init", tmp_path, "--gtfs", feed, "--date", "2026-06-03")
    rows = csv.DictReader((tmp_path / "sections.csv").read_text("utf-8-sig").splitlines())
    reasons = {row["from"] + row["to"]: row["doubtful"] for row in rows}
    assert "It could pass 'B'" in reasons["AD"]
    assert not reasons["AB"]
    assert (tmp_path / "network.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "demand.csv").write_text("from,to,passengers\nA,E,10\nE,B,10\nC,D,10")
    assert "still marked as doubtful" in lineplan("check", tmp_path).stdout
