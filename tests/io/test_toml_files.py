"""TOML as editors save it."""

import pytest

from pymoo_lineplan.errors import InputError
from pymoo_lineplan.io.toml_files import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_line_ends_and_pasted_spaces(tmp_path, encoding, line_end):
    (tmp_path / "a.toml").write_bytes(f'a\xa0= "é\xa0"{line_end}b = 2'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"a": "é\xa0", "b": 2}


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        (b"b = text", "straight quotes"),
        (b'b = "C:\\data\\x"', "Write a path with /"),
        (b"a = 2", "once"),
        ("[trains.Régiolis]".encode(), 'trains."Régiolis"'),
        (b"[trains.class 158]", 'trains."class 158"'),
        (b'b = "K\xf6ln"', "Save the file as UTF-8"),
    ],
)
def test_faults_name_the_line_and_the_cure(tmp_path, line, cure):
    (tmp_path / "a.toml").write_bytes(b"a = 1\n" + line + b"\n")
    with pytest.raises(InputError, match=rf"a\.toml, line 2: .*{cure}"):
        read_toml(tmp_path / "a.toml")


def test_a_fence_copied_from_a_page_is_passed_over(tmp_path):
    (tmp_path / "a.toml").write_text('\n```toml title="a.toml"\na = 1\n```\n')
    assert read_toml(tmp_path / "a.toml") == {"a": 1}
