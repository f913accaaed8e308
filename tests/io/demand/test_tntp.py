"""TNTP files of trips, as the Transportation Networks publish them."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pymoo_lineplan.errors import InputError, InputWarning

CODES = "codes = [1, 2, 3, 4]"
TRIPS = """\
<NUMBER OF ZONES> 4
<TOTAL OD FLOW> 1380.0
<END OF METADATA>

Origin \t1
    1 :      0.0;     2 :     10.0;     3 :     20.0;
    4 :   1200.0;

Origin \t2
    3 :     40.0;     4 :     50.0;

Origin \t3
    4 :     60.0;
"""
PAIRS = [10, 20, 1200, 40, 50, 60]


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    counts=st.lists(st.integers(0, 3000), min_size=36, max_size=36),
    zones=st.lists(st.integers(0, 2**31), min_size=6, max_size=6, unique=True),
    entry=st.sampled_from(
        ["{} : {:.3f}; ", "\t{} :\t{:e};", "{}:{};\r\n", "{} , {} ; ", "{} : {}\n"]
    ),
    has_metadata=st.booleans(),
)
@pytest.mark.filterwarnings("ignore::pymoo_lineplan.errors.InputWarning")
def test_any_ids_and_spacing(load, counts, zones, entry, has_metadata):
    trips = [counts[start : start + 6] for start in range(0, 36, 6)]
    trips[0][1] += 1
    text = "<NUMBER OF ZONES> 6\n<END OF METADATA>\n" * (has_metadata or "," in entry)
    for origin in reversed(range(6)):
        text += f"~ Origin 77, a comment\nOrigin {zones[origin]}\n"
        text += "".join(map(entry.format, zones, trips[origin])) + "\n"
    case = load(text, f'codes = {zones[:4]}\ndirection = "both"')
    assert case.demand.tolist() == [[trips[a][b] * (a != b) for b in range(4)] for a in range(4)]
    outside = sum(trips[a][b] for a in range(6) for b in range(6) if (a < 4) != (b < 4))
    assert not outside or f"left out {outside:,} passenger" in " ".join(case.notes)


def test_zones_are_found_by_code_or_by_name_or_else_in_order(load, pairs):
    assert pairs(TRIPS, "codes = [4, 3, 2, 1]") == [60, 50, 1200, 40, 20, 10]
    assert pairs(TRIPS, stations="station,km\n2,0\n4,1\n3,2") == [50, 40, 60]
    assert pairs(TRIPS) == PAIRS
    assert "in their order" in " ".join(load(TRIPS).notes)


def test_a_zone_without_trips_need_not_be_listed(pairs):
    assert pairs(TRIPS.replace("ZONES> 4", "ZONES> 5"), "codes = [1, 2, 5, 4]")[:3] == [10, 0, 1200]


def test_a_file_that_is_cut_short_is_warned_of(load):
    assert load(TRIPS.replace("1380.0", "1.3801e+003"), CODES).warnings == ()
    with pytest.warns(InputWarning, match="add up to 1,320.0, but its <TOTAL OD FLOW> is 1,380.0"):
        load(TRIPS.partition("Origin \t3")[0], CODES)


@pytest.mark.parametrize(
    ("text", "setting", "message"),
    [
        (TRIPS.replace("1200.0", "1,200.0"), CODES, "line 7: .* cannot be read"),
        (TRIPS.replace("1200.0", "1 200"), CODES, "line 7: .* cannot be read"),
        (TRIPS.replace("1200.0", "12,5"), CODES, "line 7: .* cannot be read"),
        (TRIPS.replace("50.0", "-50.0"), CODES, "line 10: .* cannot be read at '4 : -50.0"),
        (TRIPS.replace("Origin \t2", "Orign 2"), CODES, "line 9: 'Orign 2' cannot be read"),
        (TRIPS.replace("Origin \t1", ""), CODES, "line 6: these trips have no origin"),
        (TRIPS.replace("Origin \t3", "Origin 1"), CODES, "line 13: .* zone 1 to 4 stand in line 7"),
        (TRIPS, "codes = [1, 2, 3, 9]", "has no zone for 'Damson'"),
        (TRIPS, 'rows = "destination"', "rows has no effect"),
        ("<NUMBER OF ZONES> 4\n<END OF METADATA>\n1 2 900 6 6 ;", "", "ends in _trips.tntp"),
    ],
)
def test_faults(load, text, setting, message):
    with pytest.raises(InputError, match=rf"demand\.csv.*{message}"):
        load(text, setting)


def test_it_is_no_table_of_stations(load):
    with pytest.raises(InputError, match="read only as demand"):
        load(stations=TRIPS)
