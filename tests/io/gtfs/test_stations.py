"""Which stops are one station, and where passengers may change."""

import zipfile

import pytest

from pymoo_lineplan import load_case
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.feed import Feed
from pymoo_lineplan.io.gtfs.new_case import changes_to_allow
from pymoo_lineplan.io.gtfs.places import Places
from pymoo_lineplan.io.new_case import write_feed_case

CROSS = {"A": (0, 0), "U": (10, 0), "B": (20, 0), "C": (10, 9), "L": (10, 0.2), "D": (10, -9)}
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station"


def transfers(*rows):
    return {"transfers": "\n".join(["from_stop_id,to_stop_id,transfer_type,from_route_id", *rows])}


def places_of(mapped_feed, *rows):
    return Places(Feed(mapped_feed(tables={"stops": "\n".join([STOPS, *rows])}))).of_stop


@pytest.mark.parametrize(
    ("name", "station"),
    [
        *((name, name) for name in ("Race Track Rd", "Old Platform Inn", "Voie Est")),
        *((f"Elm{end}", "Elm") for end in (" Track 12", ", platform 3b", " (Gleis C)", " Voie II")),
    ],
)
def test_only_a_platforms_label_is_cut_from_a_name(mapped_feed, name, station):
    assert places_of(mapped_feed, f'S,"{name}",1,1')["S"].name == station


@pytest.mark.parametrize(
    ("latitude", "parents", "stations"), [(1.003, "PQ", 2), (1.0003, "PQ", 1), (1.003, "P ", 1)]
)
def test_two_parent_stations_of_one_name_are_one_only_on_one_spot(
    mapped_feed, latitude, parents, stations
):
    rows = ["P,Market,1,1", f"p,Market,1,1,{parents[0]}", f"q,Market,{latitude},1,{parents[1]}"]
    found = places_of(mapped_feed, *rows, *[f"Q,Market,{latitude},1"] * ("Q" in parents))
    assert len({found["p"], found["q"]}) == stations


@pytest.mark.parametrize("row", ["U,L,2", "L,U,", "U,L,1,Main"])
def test_a_short_walk_makes_one_station_of_two(read, trip, row):
    trips = trip("AUB", at=CROSS), trip("CLD", at=CROSS)
    found = read(*trips, at=CROSS, tables=transfers(row), via=("U",))
    assert found.plan == {"ALB": 1, "CLD": 1}
    assert "'L = U'" in found.notes


def test_neighbours_on_a_line_and_distant_stations_stay_apart(read, trip):
    trips = trip("AULC", at=CROSS), trip("UD", at=CROSS)
    found = read(*trips, at=CROSS, tables=transfers("U,L,2", "C,D,2"))
    assert sorted(found.stations) == list("ACDLU")
    assert "are left out: 'C – D'" in found.notes


def test_a_row_of_walks_does_not_make_a_station_without_end(read):
    at = {name: (0.3 * k, 0) for k, name in enumerate("ABC")} | {"X": (0, 9)}
    trips = (f"{name} 8:0{k}, X 8:1{k}" for k, name in enumerate("ABC"))
    found = read(*trips, at=at, tables=transfers("A,B,2", "B,C,2"))
    assert sorted(found.stations) == list("ACX")


@pytest.mark.parametrize(
    ("rows", "closed"),
    [
        (["P,P,3"], "P"),
        (["U,U,3", "U,L,3", "L,U,3", "L,L,3"], "P"),
        (["U,L,3", "L,U,3"], ""),
        (["P,P,3", "U,L,2"], ""),
        (["P,P,3,Main"], ""),
    ],
)
def test_a_station_is_closed_to_changes_only_if_every_change_is_banned(read, rows, closed):
    stops = [
        STOPS,
        "P,P,1,1.1",
        "U,U,1,1.1,P",
        "L,L,1,1.1,P",
        "A,A,1,1",
        "B,B,1,1.2",
        "C,C,1.1,1.1",
    ]
    tables = transfers(*rows) | {"stops": "\n".join(stops)}
    found = read("A 8:00, U 8:10, B 8:20", "C 8:00, L 8:10", tables=tables)
    assert "".join(found.stations[k] for k in found.service.network.no_interchange) == closed
    notes = []
    changes_to_allow(found.service, notes)
    assert bool(notes) == bool(closed), "C is then cut off from A and B"


def test_the_case_keeps_a_ban_on_changes(mapped_feed, trip, tmp_path):
    feed = mapped_feed(trip("ABC"), trip("CBA"), tables=transfers("B,B,3"))
    write_feed_case(tmp_path / "case", feed, None, None, "2026-06-03")
    (tmp_path / "case" / "demand.csv").write_text("from,to,passengers\nA,B,5\nB,C,5")
    assert load_case(tmp_path / "case").network.no_interchange == (1,)


def zipped(path, *names):
    with zipfile.ZipFile(path, "w") as archive:
        for name in names:
            archive.writestr(name, "")
    return Feed(path)


@pytest.mark.parametrize(
    ("own", "other"), [("", "old/"), ("gtfs/", "gtfs/old/"), ("gtfs/", ""), ("a\\", "b\\")]
)
def test_all_tables_come_from_one_folder_of_a_zip(tmp_path, own, other):
    names = f"{own}stop_times.txt", f"{own}trips.txt", f"{other}frequencies.txt"
    feed = zipped(tmp_path / "feed.zip", *names)
    assert feed.has("trips.txt") and not feed.has("frequencies.txt")


def test_a_zip_of_two_feeds_needs_a_choice(tmp_path):
    with pytest.raises(InputError, match="'bus', 'rail'"):
        zipped(tmp_path / "feed.zip", "rail/stop_times.txt", "bus/stop_times.txt")
