"""Files are whole or untouched, and safe to open in a spreadsheet."""

from itertools import count
from pkgutil import resolve_name

import pytest

from pymoo_lineplan import save_result, solve
from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.writing import csv_text, write_atomically


def test_only_text_that_would_run_as_a_formula_is_guarded():
    text = csv_text(["a", "b"], [["=1+1", -2.5], ["1-3-4", "'s-Hertogenbosch"], ["@x", "y\rz"]])
    assert text == "a,b\n'=1+1,-2.5\n1-3-4,'s-Hertogenbosch\n'@x,\"y\rz\"\n"


def test_a_guarded_name_reads_back(load):
    stations = csv_text(["station", "km"], [["=1+1", 0], ["'=2", 1], ["'s", 2]])
    assert load("0,5,5\n5,0,5\n5,5,0", stations=stations).corridor.stations == ("=1+1", "'=2", "'s")


def test_a_file_gets_its_folder_and_the_usual_permissions(tmp_path):
    write_atomically(tmp_path / "new" / "a.txt", "é\n")
    (tmp_path / "plain").touch()
    assert (tmp_path / "new" / "a.txt").read_bytes() == "é\n".encode()
    assert (tmp_path / "new" / "a.txt").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "a", b"old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "a", b"new")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


@pytest.mark.slow
@pytest.mark.parametrize("step", ["os.fsync", "pathlib.Path.replace"])
@pytest.mark.parametrize("failing", range(4))
def test_a_failed_write_leaves_the_earlier_result_whole(
    paper, tmp_path, monkeypatch, step, failing
):
    """The disk is full at one of the files, or another program holds that one open."""
    save_result(solve(paper, evaluations=20, local_search="none"), tmp_path)
    (tmp_path / "pool.csv").unlink()
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    other, calls, usual = (
        solve(paper, evaluations=9, local_search="none"),
        count(),
        resolve_name(step),
    )

    def fail(*arguments):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        return usual(*arguments)

    monkeypatch.setattr(step, fail)
    with pytest.raises(InputError, match="No space left"):
        save_result(other, tmp_path, overwrite=True)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before
