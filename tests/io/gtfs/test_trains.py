"""Which trips are trains, and how many."""

import pytest

from pymoo_lineplan.errors import InputError

ABC = "A 8:00, B 8:10/8:11, C 8:21"
CDE = "C 8:22, D 8:32/8:33, E 8:43"
FORK = {"A": (0, 0), "B": (10, 0), "C": (20, 0), "D": (28, 8), "E": (36, 16), "X": (28, -8)}


def links(*rows):
    return {"transfers": "\n".join(["from_trip_id,to_trip_id,transfer_type", *rows])}


def test_a_train_published_twice_counts_once_but_one_a_minute_later_counts_too(read):
    found = read(ABC, f"route=Coach|{ABC}", "A 8:01, B 8:11/8:12, C 8:22", ends="AC")
    assert found.plan == {"ABC": 2}
    assert "1 trip on the routes 'Coach' with the same stops and times" in found.notes


@pytest.mark.parametrize(("ends", "line"), [("AC", "ABC"), ("AE", "ABCDE"), ("AX", "ABCX")])
def test_each_portion_of_a_train_is_the_whole_train_on_its_own_corridor(read, ends, line):
    trips = f"{ABC}/8:22, D 8:32, E 8:43", f"{ABC}/8:25, X 8:35"
    assert read(*trips, at=FORK, ends=ends).plan == {line: 1}


def test_on_a_network_the_shorter_portion_keeps_what_it_runs_alone(read):
    trips = f"{ABC}/8:22, D 8:32, E 8:43", f"{ABC}/8:25, X 8:35"
    assert read(*trips, at=FORK).plan == {"ABCDE": 1, "CX": 1}


@pytest.mark.parametrize(
    ("text", "instead"),
    [(" C 8:20,", ""), ("8:40", "8:39")],
    ids=["a stop less", "a minute off"],
)
def test_a_through_coach_may_be_published_a_little_unlike_its_train(read, text, instead):
    train = "A 8:00, B 8:10, C 8:20, D 8:30, E 8:40"
    assert read(train, train.replace(text, instead), ends="AE").plan == {"ABCDE": 1}


@pytest.mark.parametrize(
    "other",
    ["A 7:56, B 8:01, C 8:04, D 8:09, E 8:12", "X 8:00, D 8:09, E 8:12, F 8:20"],
    ids=["they differ elsewhere", "they share only a short leg"],
)
def test_two_trains_that_have_the_same_minutes_by_chance_are_two(read, other):
    at = {name: (2 * k, 0) for k, name in enumerate("ABCDEF")} | {"X": (6, 6)}
    found = read("A 8:00, B 8:03, C 8:06, D 8:09, E 8:12", other, at=at, ends="DE")
    assert found.plan == {"DE": 2}


def test_repeated_trips_with_the_same_model_times_are_different_trains(read):
    spans = "trip_id,start_time,end_time,headway_secs\nT0,6:00,7:00,1800\nT1,9:00,10:00,1200"
    assert read(ABC, ABC, ends="AC", tables={"frequencies": spans}).plan == {"ABC": 5}


def test_linked_trips_are_one_train_even_if_the_junction_is_closed_to_each(read):
    trips = f"{ABC} pickup=1", CDE.replace("8:22", "8:22 drop_off=1")
    found = read(*trips, ends="AE", tables=links("T0,T1,4"))
    assert found.plan == {"ABCDE": 1}
    assert found.service.network.dwell_min == (0, 1, 1, 1, 0)
    assert "Joined from several trips" in found.notes


def test_a_linked_trip_may_belong_to_the_next_service_day(read):
    found = read("A 23:40, B 23:55", "B 0:02, C 0:17", ends="AC", tables=links("T0,T1,4"))
    assert found.service.network.dwell_min == (0, 7, 0)


@pytest.mark.parametrize(
    ("days", "plan"),
    [
        (("wed", "thu", "thu"), {"ABCD": 1}),
        (("tue", "wed", "wed"), {}),
        (("wed", "tue", "tue"), {"AB": 1}),
        (("thu", "wed", "wed"), {"BCD": 1}),
    ],
)
def test_a_train_that_runs_on_into_the_next_day_belongs_to_its_first(read, trip, days, plan):
    parts = "A 23:40, B 23:55", "B 0:02, C 0:17", "C 0:18, D 0:30"
    trips = [f"service={day}|{part}" for day, part in zip(days, parts, strict=True)]
    dates = "service_id,date,exception_type\ntue,20260602,1\nwed,20260603,1\nthu,20260604,1"
    tables = links("T0,T1,4", "T1,T2,4") | {"calendar_dates": dates}
    found = read(*trips, trip("ABCDE"), ends="AE", tables=tables)
    assert found.plan == {"ABCDE": 1} | plan


def test_a_linked_trip_of_another_days_timetable_is_not_run(read):
    dates = "service_id,date,exception_type\nthu,20260604,1"
    tables = links("T0,T1,4") | {"calendar_dates": dates}
    assert read(ABC, f"service=thu|{CDE}", tables=tables).plan == {"ABC": 1}


def test_a_coach_from_the_day_before_joins_its_train(read):
    found = read("B 8:10, C 8:20, D 8:30", "A 23:00, B 32:10, C 32:20, D 32:30", ends="BD")
    assert found.plan == {"BCD": 1}


@pytest.mark.parametrize("late", ["A 24:30, B 24:40, C 24:50", "B 24:40, C 24:50"])
def test_the_first_train_of_a_day_and_its_last_are_two(read, late):
    assert read("A 0:30, B 0:40, C 0:50", late, ends="BC").plan == {"BC": 2}


@pytest.mark.parametrize(("last", "trains"), [("E 8:12", 2), ("E 8:20", 1)])
def test_lines_that_cross_on_a_short_trunk_are_two_whatever_their_minutes(read, last, trains):
    at = {name: (2 * k, 0) for k, name in enumerate("ABCDEF")} | {"X": (2, 4), "Y": (10, 4)}
    trunk = f"C 8:06, D 8:09, {last}"
    found = read(f"B 8:00, {trunk}, F 8:25", f"X 8:00, {trunk}, Y 8:25", at=at, ends="CE")
    assert found.plan == {"CDE": trains}


@pytest.mark.parametrize(
    ("names", "trains"), [(("IC41", "41/703"), 1), (("041", "41"), 1), (("41", "410"), 2)]
)
def test_trips_with_one_number_are_one_train_though_a_minute_apart(read, names, trains):
    trips = f"name={names[0]}|{ABC}", f"name={names[1]}|A 8:01, B 8:11/8:12, C 8:22, X 8:35"
    assert read(*trips, at=FORK, ends="AC").plan == {"ABC": trains}


def test_a_lines_number_makes_no_two_trips_one_train(read, trip):
    trips = (f"name=S1|{trip('ABC', 480 + k)}" for k in range(12))
    assert read(*trips, ends="AC").plan == {"ABC": 12}


@pytest.mark.parametrize("model_start", ["8", "0"])
def test_repeated_portions_count_once_where_they_run_together(read, model_start):
    parts = "E 8:00, D 8:10, C 8:20", f"X {model_start}:05, C {model_start}:20", "C 8:25, A 8:45"
    starts = "T0,8:00,10:01", "T1,8:05,10:06", "T2,8:25,10:26"
    spans = "trip_id,start_time,end_time,headway_secs" + "".join(f"\n{k},3600" for k in starts)
    tables = links("T0,T2,4", "T1,T2,4") | {"frequencies": spans}
    assert read(*parts, at=FORK, ends="CA", tables=tables).plan == {"CA": 3}


def test_a_linked_train_that_divides_runs_once_on_the_trunk(read):
    trips = "B 8:17, C 8:21", CDE, "C 8:25, X 8:35"
    found = read(*trips, at=FORK, tables=links("T0,T1,4", "T0,T2,4"))
    assert found.plan == {"BCDE": 1, "CX": 1}


@pytest.mark.parametrize(
    ("second", "tables", "plan"),
    [
        (CDE, {}, {"ABCDE": 2}),
        (CDE, links("T0,T1,5"), {"ABC": 1, "CDE": 1, "ABCDE": 1}),
        ("C 8:52, D 9:02, E 9:13", {}, {"ABC": 1, "CDE": 1, "ABCDE": 1}),
        ("C 8:25, B 8:35, A 8:45", {}, {"ABC": 1, "ABCDE": 1}),
    ],
    ids=["runs on", "all must alight", "waits long", "turns back"],
)
def test_the_trips_of_a_block_are_one_train_where_it_runs_on(read, trip, second, tables, plan):
    trips = f"block=1|{ABC}", f"block=1|{second}", trip("ABCDE", 600)
    assert read(*trips, ends="AE", tables=tables).plan == plan


def test_a_block_whose_trips_overlap_is_no_vehicle(read, trip):
    trips = (f"block=1|{calls}" for calls in (ABC, CDE, trip("ABCDE", 470)))
    assert read(*trips, ends="AE").plan == {"ABC": 1, "CDE": 1, "ABCDE": 1}


def test_trips_that_are_linked_in_a_circle_are_all_kept(read):
    trips, tables = ("A 8:00, B 8:10", "B 8:10, A 8:20"), links("T0,T1,4", "T1,T0,4")
    assert read(*trips, tables=tables).plan == {"AB": 1}


@pytest.mark.parametrize(
    "tables", [{"transfers": "from_trip_id,to_trip_id\nT0,T1"}, links("T0,T1,x")]
)
def test_a_broken_table_of_transfers_is_noted(read, tables):
    found = read(ABC, ends="AC", tables=tables)
    assert "may count as separate trains. See transfers.txt" in found.notes


@pytest.mark.parametrize("ends", ["AC", ""])
def test_other_modes_are_left_out_until_they_are_asked_for(read, ends):
    trips = ABC, "route=Ferry|A 8:30, C 9:45", "route=Tram|A 9:00, B 9:35, C 10:10"
    found = read(*trips, ends=ends)
    assert (found.plan, found.minutes("AB")) == ({"ABC": 1}, 10)
    assert "Left out: 1 trip by tram, 1 trip by ferry. --mode" in found.notes
    assert read(*trips, ends=ends, modes=["Tram"]).minutes("AB") == 35
    assert read(*trips[1:], ends=ends).minutes("AB") == 35


def test_a_metro_beside_the_railway_is_off_its_corridor_and_on_track_of_its_own(read, trip):
    trips = trip("AbCD"), f"route=Metro|{trip('ABC', 500)}"
    assert read(*trips, ends="AD").plan == {"ACD": 1}
    assert read(*trips).sections == {"AB", "BC", "AC", "CD"}


def test_transport_on_demand_is_no_train_whatever_its_route(read):
    on_demand = "A / window=7:00, ? / window=7:00, B / window=7:00"
    assert read(ABC, on_demand, ends="AC").plan == {"ABC": 1}


def test_routes_and_agencies_are_chosen_by_name_or_by_pattern(read, trip):
    heads = "route=IC1", "route=IC2 agency=Other", "route=S1"
    trips = [f"{head}|{trip('ABC', 60 * hour)}" for hour, head in enumerate(heads)]
    tables = {"agency": "agency_id,agency_name\nRail,State Railway\nOther,Open Access"}
    for choices, trains in (
        ({"routes": ["ic*"]}, 2),
        ({"agencies": ["state railway"]}, 2),
        ({"agencies": ["Rail"], "routes": ["IC*"]}, 1),
    ):
        assert read(*trips, ends="AC", tables=tables, **choices).plan == {"ABC": trains}
    with pytest.raises(InputError, match=r"no route of the agency 'Open Acess'.*'Open Access'"):
        read(*trips, tables=tables, agencies=["Open Acess"])
    with pytest.raises(InputError, match=r"--mode 'train' is unknown\. Choose from rail"):
        read(*trips, modes=["train"])


def test_a_faulty_trip_stops_the_reading_only_where_it_matters(read, trip):
    faulty = "D 9:00, E 8:00"
    assert read(ABC, faulty, ends="AC").plan == {"ABC": 1}
    with pytest.raises(InputError, match="row 6: arrival_time is '8:00:00'"):
        read(ABC, faulty)
    found = read(*(trip("CDE", 7 * k) for k in range(60)), faulty, ends="CE")
    assert found.plan == {"CDE": 60}
    assert "Left out 1 trip that cannot be read. See stop_times.txt, row 183" in found.notes
