"""The day, its hours, and the minutes between stops."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.clock import Hours


def exceptions(*rows):
    return {"calendar_dates": "\n".join(["service_id,date,exception_type", *rows])}


def test_missing_times_follow_the_length_of_the_track_if_the_feed_gives_it(read):
    found = read("A 8:00 km=0, B / km=30, C 8:40 km=40", ends="AC")
    assert (found.minutes("AB"), found.minutes("BC")) == (30, 10)
    found = read("A 8:00 km=0, B / km=n/a, C 8:40 km=40", ends="AC")
    assert (found.minutes("AB"), "no distance count as blank" in found.notes) == (20, True)


def test_a_leg_of_no_minutes_does_not_make_every_stop_free(read):
    at = {"A": (0, 0), "B": (6, 0), "C": (6.6, 0), "D": (12.6, 0)}
    found = read("A 8:00, B 8:06, C 8:06, D 8:12", at=at, ends="AD")
    assert (found.service.stop_loss_min, found.minutes("AB")) == (0.5, 6)


def test_a_train_that_stands_for_hours_on_the_way_does_not_slow_the_others(read, trip):
    found = read(trip("ABCD"), "route=Night|A 1:00, D 5:00", ends="AD")
    assert (found.plan, found.minutes("BC")) == ({"ABCD": 1, "AD": 1}, 12)
    assert "far slower than other trains: 'A to D'" in found.notes


def test_a_clock_that_starts_again_at_each_of_two_midnights(read):
    found = read("A 20:00, B 5:00, C 14:00, D 23:00, E 8:00", ends="AE")
    assert [found.minutes(section) for section in sorted(found.sections)] == [540] * 4


def test_a_train_on_its_second_day_counts_by_the_clock(read, trip):
    trips = trip("BC", 6 * 60), trip("BC", 15 * 60 + 30), "A 20:00, B 32:30, C 32:42"
    found = read(*trips, ends="BC")
    assert (found.plan, found.service.periods[""]) == ({"BC": 3}, 10)
    assert "by the clock: 1 train" in found.notes
    assert read(*trips, ends="BC", between="08:00-09:00").plan == {"BC": 1}


def test_a_peak_has_the_trains_that_enter_the_case_in_it_and_their_times(read):
    trips = "A 6:50, B 7:00, C 7:20", "A 8:55, B 9:00, C 9:10", "B 12:00, C 12:10"
    found = read(*trips, ends="BC", between="7:00-9:00")
    assert (found.plan, found.service.periods[""], found.minutes("BC")) == ({"BC": 1}, 2, 20)
    assert "leaves its first station in this case from 07:00 to 09:00" in found.notes
    assert read(*trips, ends="AC", between="07:00-08:56").plan == {"ABC": 1}


def test_a_peak_keeps_the_stations_and_the_lines_of_the_rest_of_the_day(read, trip):
    found = read(trip("AbC", 420), trip("CbA", 430), trip("ABCD", 720), between="07:00-07:30")
    assert (found.stations, found.plan, found.service.periods[""]) == ("ABCD", {"AC": 1}, 0.5)
    assert (len(found.service.lines), found.minutes("CD")) == (2, 12)


@settings(max_examples=15)
@given(st.sets(st.integers(0, 24 * 60 - 1), min_size=2, max_size=2), st.integers(1, 50))
def test_some_hours_and_the_rest_of_the_day_have_every_train_once(read, limits, headway):
    span = f"trip_id,start_time,end_time,headway_secs\nT0,3:00:00,27:00:00,{60 * headway}"
    starts = [minute % (24 * 60) for minute in range(3 * 60, 27 * 60, headway)]
    first, last = sorted(limits)
    inside = sum(first <= start < last for start in starts)
    clock = [f"{minute // 60}:{minute % 60:02}" for minute in (first, last)]
    for between, trains in ("-".join(clock), inside), ("-".join(clock[::-1]), len(starts) - inside):
        options = {"ends": "AB", "between": between, "tables": {"frequencies": span}}
        if trains:
            assert read("A 0:00, B 0:10", **options).plan == {"AB": trains}
        else:
            with pytest.raises(InputError, match="Choose other hours with --between"):
                read("A 0:00, B 0:10", **options)


@pytest.mark.parametrize("text", ["7-9", "07:00", "07:00-07:00", "07:00-33:00", "7:00-8:00-9:00"])
def test_hours_that_are_none(text):
    with pytest.raises(InputError, match="as in 07:00-09:00"):
        Hours.parse(text)


def test_a_holiday_is_a_day_unlike_the_same_weekday_in_other_weeks(read, trip):
    trips = trip("AB", 400), trip("AB", 500), f"service=spare|{trip('AB', 600)}"
    holiday = read(*trips, tables=exceptions("all,20260603,2", "spare,20260603,1"))
    assert "may be a holiday: these routes have 1 trip, against 2" in holiday.notes
    wednesdays = (f"spare,2026{day},2" for day in ("0520", "0527", "0603", "0610", "0617"))
    assert "holiday" not in read(*trips, tables=exceptions(*wednesdays)).notes


@pytest.mark.parametrize(("minutes", "is_missed"), [(60, False), (80, True)])
def test_a_journey_that_the_fitted_times_miss_is_named(read, minutes, is_missed):
    usual = (f"A {hour}:00, B {hour}:20, C {hour}:40, D {hour + 1}:00" for hour in range(6, 12))
    other = f"B 14:00, C 14:{minutes // 3}, D 14:{2 * minutes // 3}"
    notes = read(*usual, other, ends="AD").notes
    assert ("by over 5%. The worst: 'B' to 'D' with 3 stops, 42 min for 53" in notes) == is_missed
    assert ("misses" in notes) == is_missed
