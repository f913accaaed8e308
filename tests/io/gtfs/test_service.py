"""From a feed to a corridor, its times and today's plan."""

import shutil
from datetime import date

import pytest

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.gtfs.new_case import read_service
from pymoo_lineplan.io.gtfs.request import Request

MONDAY = date(2026, 6, 1)
LOCAL = "R WK, A1 7:00, B 7:10/7:11, C 7:21/7:23, D 7:33"
EXPRESS = "R WK, A1 8:00, C 8:17/8:19, D 8:29"
EVERY_STOP = (0, 1, 2, 3)


def service(path, start="Alder", end="D", day=MONDAY, **choices):
    return read_service(path, Request(day, (start, end), **choices))


def test_acceleration_is_measured_from_the_expresses_and_counted_once(feed):
    read = service(feed(LOCAL, EXPRESS))
    assert read.network.stations == ("Alder", "Birch", "Cedar", "Damson")
    assert (read.stop_loss_min, read.network.run_min) == (3, (7, 7, 7))
    assert read.network.dwell_min == (0, 1, 2, 0)
    assert read.plan == {EVERY_STOP: 1, (0, 2, 3): 1}


def test_without_expresses_the_loss_is_assumed_and_the_legs_still_add_up(feed):
    read = service(feed(LOCAL))
    assert [run + read.stop_loss_min for run in read.network.run_min] == [10, 10, 10]
    assert any("(assumed)" in note for note in read.notes)


def test_stops_in_the_same_minute_still_have_a_running_time(feed):
    assert min(service(feed("R WK, A 7:00, B 7:00, D 7:05")).network.run_min) > 0


def test_longer_trains_are_cut_shorter_ones_kept_and_the_other_direction_ignored(feed):
    trips = (f"{LOCAL}, E 7:45", "S WK, X 9:00, B 9:10, C 9:20", "R WK, D 9:00, C 9:10, A 9:30")
    read = service(feed(*trips))
    assert read.plan == {EVERY_STOP: 1, (1, 2): 1}
    assert read.network.terminals == (0, 1, 2, 3)
    assert any("1 train over only a part" in note and "'Side'" in note for note in read.notes)
    assert service(feed(*trips), routes=["main"]).plan == {EVERY_STOP: 1}


def test_a_station_that_only_short_trains_serve_is_on_the_corridor_but_a_detour_is_not(feed):
    trips = (EXPRESS, "S WK, A 9:00, B 9:10, C 9:20", "S WK, C 9:00, X 9:30, D 10:00")
    read = service(feed(*trips))
    assert read.plan == {(0, 1, 2): 1, (0, 2, 3): 1}
    assert any("join it again: 1 train" in note for note in read.notes)


def test_stations_that_no_train_shares_are_ordered_by_where_they_lie(feed):
    read = service(feed(EXPRESS, "R WK, A 9:00, B 9:25, D 9:45"))
    assert read.network.stations == ("Alder", "Birch", "Cedar", "Damson")


def test_of_two_branches_the_quicker_is_taken_until_via_chooses(feed):
    path = feed(LOCAL, "S WK, A 9:00, X 9:30, D 10:00")
    assert service(path).plan == service(path, via=["Cedar"]).plan == {EVERY_STOP: 1}
    assert any("give --via 'Far Branch'" in note for note in service(path).notes)
    assert service(path, via=["X"]).network.stations == ("Alder", "Far Branch", "Damson")


def test_a_train_that_calls_in_another_order_takes_another_way(feed):
    read = service(feed(LOCAL, "S WK, A 9:00, C 9:20, B 9:30, D 9:50"))
    assert read.network.stations == ("Alder", "Birch", "Cedar", "Damson")
    assert any("Another way" in note and "--route 'Side'" in note for note in read.notes)


def test_platforms_without_a_parent_are_one_station_but_distant_namesakes_are_two(feed):
    stops = (
        "stop_id,stop_name,stop_lat,stop_lon\nA,Alder,52,4\nB,Birch,52.1,4\n"
        "B_S,Birch Southbound,52.1001,4\nC,Birch,52.2,4\nD,Damson,52.3,4"
    )
    trips = "R WK, A 7:00, B 7:10, C 7:20, D 7:30", "R WK, A 8:00, B_S 8:10, C 8:20, D 8:30"
    path = feed(*trips, stops=stops)
    assert service(path).network.stations == ("Alder", "Birch (B)", "Birch (C)", "Damson")
    assert service(path).plan == {EVERY_STOP: 2}
    assert [place.id for place in service(path, "B_S").places] == ["B", "C", "D"]


def test_buses_count_only_where_there_is_no_train(feed):
    bus = "BUS WK, A 7:00, X 7:30, D 8:00"
    assert service(feed(LOCAL, bus)).plan == {EVERY_STOP: 1}
    assert service(feed(bus)).plan == {(0, 1, 2): 1}


def test_a_stop_where_nobody_boards_or_alights_is_passed(feed):
    passing, empty_start = "R WK, A 9:00, B 9:08 1 1, D 9:25", "R WK, A 6:00 1 0, C 6:20, D 6:30"
    assert service(feed(LOCAL, passing, empty_start)).plan == {EVERY_STOP: 1, (0, 3): 1, (2, 3): 1}


@pytest.mark.parametrize("last", ["24:20", "0:20"])
def test_midnight_and_missing_times(feed, last):
    read = service(feed(f"R WK, A 23:50, B /, D {last}"))
    assert [run + read.stop_loss_min for run in read.network.run_min] == [10, 20]


def test_frequencies_repeat_a_trip_until_just_before_the_end(feed):
    spans = (
        "trip_id,start_time,end_time,headway_secs\nT0,6:00:00,8:00:00,1800\nT0,8:00:00,9:10:00,3600"
    )
    read = service(feed(LOCAL, frequencies=spans))
    assert (read.plan, read.periods[""]) == ({EVERY_STOP: 6}, 3)


@pytest.mark.parametrize("tables", [{}, {"calendar": None}])
def test_exceptions_add_and_remove_services(feed, tables):
    dates = "service_id,date,exception_type\nWK,20260601,2\nHOLIDAY,20260601,1"
    path = feed(LOCAL, EXPRESS.replace("WK", "HOLIDAY"), calendar_dates=dates, **tables)
    assert service(path).plan == {(0, 1, 2): 1}


def test_a_zip_with_its_tables_in_a_folder(feed, tmp_path):
    archive = shutil.make_archive(
        tmp_path / "all", "zip", tmp_path, feed(LOCAL, frequencies="").name
    )
    assert service(tmp_path / archive).plan == {EVERY_STOP: 1}


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"day": date(2026, 6, 6)}, "no service on 2026-06-06.*--date, such as 2026-06-05"),
        ({"day": date(2030, 1, 1)}, "runs from 2026-01-01 to 2026-12-31"),
        ({"start": "Adler"}, r"stops\.txt has no stop 'Adler'.*--from.*Did you mean 'Alder'"),
        ({"end": "Branch"}, "Did you mean 'Far Branch'"),
        ({"end": "A1"}, "the same station"),
        ({"end": "Elm"}, "no train runs from 'Alder' to 'Elm'"),
        ({"routes": ["Mian"]}, "Did you mean 'Main'"),
    ],
)
def test_faults_in_the_request(feed, request_, message):
    with pytest.raises(InputError, match=f"feed.*{message}"):
        service(feed(LOCAL), **request_)


@pytest.mark.parametrize(
    ("trip", "tables", "message"),
    [
        ("R WK, A 7:00, Z 7:10, D 7:20", {}, r"stop_times\.txt, row 3: stop_id is 'Z'"),
        ("R WK, A 7:00, B 6:10, D 7:20", {}, "row 3: arrival_time is '6:10:00'"),
        ("R WK, A 7:00, D /", {}, "row 2: arrival_time is ''"),
        (LOCAL, {"stop_times": ""}, r"stop_times\.txt has no rows"),
        (LOCAL, {"stops": None}, r"has no stops\.txt"),
        (LOCAL, {"trips": "trip_id,route_id\nT0,R"}, "no column 'service_id'"),
        (LOCAL, {"calendar_dates": "service_id,date,exception_type\nWK,1/6/26,2"}, "row 2: date"),
    ],
)
def test_faults_in_the_feed(feed, trip, tables, message):
    with pytest.raises(InputError, match=message):
        service(feed(trip, **tables))


def test_a_trip_whose_service_is_in_no_calendar_is_not_lost_in_silence(feed):
    read = service(feed(LOCAL, EXPRESS.replace("WK", "wk")))
    assert "Left out 1 row of trips.txt with an unknown id." in read.notes


def test_a_stop_without_an_id_is_not_the_parent_of_all_that_have_none(feed):
    path = feed("R WK, A 7:00, D 7:30", stops="stop_id,stop_name\n,-\nA,Alder\nD,Damson")
    assert service(path).network.stations == ("Alder", "Damson")
