"""Small cases and feeds, written to a temporary folder."""

import io
import warnings
from pathlib import Path

import pytest
from openpyxl import Workbook

from pymoo_lineplan.errors import InputWarning
from pymoo_lineplan.io.cases import load_case

STATIONS = "station,km\nAlder,0\nBirch,50\nCedar,100\nDamson,200\n"
DEMAND = """\
station,Alder,Birch,Cedar,Damson
Alder,0,10,20,1200
Birch,10,0,40,50
Cedar,20,40,0,60
Damson,1200,50,60,0
"""

FEED = {
    "stops": """\
stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Alder,52.0,4.0,
A1,Alder platform one,52.0,4.0,A
B,Birch,52.1,4.0,
C,Cedar,52.2,4.0,
D,Damson,52.3,4.0,
E,Elm,52.4,4.0,
X,Far Branch,52.15,4.4,
""",
    "routes": "route_id,route_short_name,route_type\nR,Main,2\nS,Side,2\nBUS,Bus,3\n",
    "calendar": (
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "WK,1,1,1,1,1,0,0,20260101,20261231\n"
    ),
}


def _write(path: Path, content: str | bytes) -> None:
    path.write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def load(tmp_path):
    """Loads a case of four stations. Keywords replace its files or add others."""

    def load(demand=DEMAND, settings="", *, stations=STATIONS, head="", **files):
        for name, content in {"stations": stations, "demand": demand, **files}.items():
            _write(tmp_path / f"{name}.csv", content)
        toml = f'stations = "stations.csv"\n{head}\n[demand]\nfile = "demand.csv"\n{settings}\n'
        _write(tmp_path / "case.toml", toml)
        return load_case(tmp_path)

    return load


@pytest.fixture
def pairs(load):
    """The demand that is read, as [AB, AC, AD, BC, BD, CD]."""

    def pairs(*args, **kwargs):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            demand = load(*args, **kwargs).demand.tolist()
        return [passengers for k, row in enumerate(demand) for passengers in row[k + 1 :]]

    return pairs


@pytest.fixture
def matrix_text():
    return DEMAND


@pytest.fixture
def workbook():
    """The bytes of an xlsx file, from each sheet's rows."""

    def workbook(**sheets):
        book = Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(content := io.BytesIO())
        return content.getvalue()

    return workbook


@pytest.fixture
def feed(tmp_path):
    """Writes a feed. A trip is `ROUTE SERVICE, STOP ARRIVAL/DEPARTURE PICKUP DROP_OFF, …`."""

    def feed(*trips, **tables):
        trip_rows = ["trip_id,route_id,service_id"]
        calls = [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type"
        ]
        for number, trip in enumerate(trips):
            facts, *stops = (part.split() for part in trip.split(","))
            trip_rows.append(",".join([f"T{number}", *facts]))
            for sequence, (stop, times, *kinds) in enumerate(stops):
                clock = [f"{time}:00" if time else "" for time in times.split("/")]
                calls.append(
                    ",".join([f"T{number}", str(5 * sequence), stop, clock[0], clock[-1], *kinds])
                )
        made = {"trips": "\n".join(trip_rows), "stop_times": "\n".join([calls[0], *calls[:0:-1]])}
        folder = tmp_path / "feed"
        folder.mkdir(exist_ok=True)
        for name, content in (FEED | made | tables).items():
            if content is not None:
                _write(folder / f"{name}.txt", content)
        return folder

    return feed
