"""Damaged files are read or refused with an `InputError`: never a traceback."""

import os
import shutil
from contextlib import suppress
from random import Random

import pytest

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.cases import load_case
from pymoo_lineplan.io.new_case import write_feed_case
from pymoo_lineplan.io.summary import summarise

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
SCRAPS = [
    *(bytes([byte]) for byte in b',;\t"\n\r\x00\xff\xe9 -.>0179#:'),
    *(b"1e308", b"nan", b"9" * 30, b"Total", b"Alder", b"\n\n", b",,,", b"\xff\xfe", b"[", b"="),
]
LONG = "day,from,to,n\n1,Alder,Birch,5\n1,Birch,Cedar,6.5\n1,Cedar,Damson,7\n2,Elm,Alder,1\n"
PIVOT = "day,from,to,n\n14/3/2025,Alder,Birch,5\n,,Cedar,6\n,Elm,Damson,7\n,,Birch,1\n"

pytestmark = pytest.mark.filterwarnings("error", "ignore::pymoo_lineplan.errors.InputWarning")


def damaged(content: bytes, random: Random) -> bytes:
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(content) + 1)
        end = start + random.choice([0, 0, 1, 1, 3, 12, 60])
        elsewhere = random.randrange(len(content) + 1)
        patch = random.choice([b"", random.choice(SCRAPS), content[elsewhere : elsewhere + 25]])
        content = content[:start] + patch + content[end:]
    return content


def fuzz(path, read):
    original, random = path.read_bytes(), Random(path.name)
    read()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(original, random))
        with suppress(InputError):
            read()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["case.toml", "stations.csv", "pool.csv", "today.csv"])
def test_the_files_of_a_case(load, tmp_path, name):
    load(
        settings='scale = 1.5\ndirection = "mean"\n[parameters]\nseats = 100',
        head='pool = "pool.csv"\nbaseline = "today.csv"\nrules.must_run = ["1-4"]',
        stations="station,km,terminal,dwell_min\nAlder,0,yes,1\nBirch,5,,\nCedar,9,,\nDamson,12,x,2",
        pool="line,stops\nall,Alder > Birch > Cedar > Damson\nfast,1-4\n",
        today="plan,stops,frequency\n1,Alder > Birch > Cedar > Damson,4\n1,1-4,2\n",
    )
    fuzz(tmp_path / name, lambda: summarise(load_case(tmp_path)))


@pytest.mark.slow
@pytest.mark.parametrize(
    "layout", ["matrix", "numbered", "long", "headless", "workbook", "bare", "top", "pivot", "tntp"]
)
def test_demand(load, tmp_path, matrix_text, workbook, layout):
    demand = {
        "matrix": (matrix_text,),
        "numbered": (",2,3,4\n1,3,2,1\n2,,4,2\n3,,,1\n", "codes = [1, 2, 3, 4]"),
        "long": (LONG, "where = { day = 1 }"),
        "headless": ("1 2 3\n2 3 4\n3 4 1\n", 'codes = [1, 2, 3, 4]\nrepeats = "mean"'),
        "bare": ("Title\n1,5,9,7\n5,0,8,9\n6,8,0,4\n7,9,4,2\n",),
        "top": ("Birch,Alder,Cedar,Damson\n0,5,6,7\n5,0,8,9\n6,8,0,4\n7,9,4,0\n",),
        "pivot": (PIVOT, 'mean_over = "day"\nthrough.Alder = "Elm"\nwhere.day = 2025-03-14'),
        "tntp": (
            "<NUMBER OF ZONES> 5\nOrigin 1\n2 : 5; 5 : 6;\nOrigin 3\n4 : 1;",
            "codes = [1, 2, 3, 4]",
        ),
        "workbook": (workbook(Trips=[line.split(",") for line in matrix_text.splitlines()]),),
    }
    load(*demand[layout])
    fuzz(tmp_path / "demand.csv", lambda: load_case(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["stops", "routes", "trips", "stop_times", "calendar", "frequencies", "zip"]
)
def test_a_feed(feed, tmp_path, name):
    source = feed(
        "R WK, A1 7:00, B /, C 7:21/7:23 0 1, D 7:33, E 7:40",
        "R WK, A 8:00, C 8:17, D 8:29",
        "S WK, X 9:00, B 9:10, C 9:20",
        frequencies="trip_id,start_time,end_time,headway_secs\nT0,6:00:00,8:00:00,1800\n",
    )
    target = source / f"{name}.txt"
    if name == "zip":
        source = target = tmp_path / shutil.make_archive(tmp_path / "feed", "zip", source)

    def read():
        shutil.rmtree(tmp_path / "case", ignore_errors=True)
        write_feed_case(tmp_path / "case", source, "Alder", "D", "2026-06-01")

    fuzz(target, read)
