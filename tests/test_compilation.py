"""No fault in numba's cache stops a run. A tiny function stands in for the kernel."""

import shutil

import numba
import pytest
from numba.core.caching import CacheImpl

from pymoo_lineplan.compilation import entry_point
from pymoo_lineplan.errors import InputWarning


def in_a_new_run():
    def double(number):
        return 2 * number

    return entry_point(double)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "reload_config", lambda: None)
    return tmp_path / "cache"


@pytest.mark.parametrize(("files", "share_left"), [("*.nbc", 0), ("*.nbc", 0.5), ("*.nbi", 0)])
def test_a_damaged_cache_is_made_again(cache, files, share_left):
    in_a_new_run()(1)
    (path,) = cache.rglob(files)
    content = path.read_bytes()
    path.write_bytes(content[: int(share_left * len(content))])

    assert in_a_new_run()(4) == 8
    later = in_a_new_run()
    assert later(5) == 10
    assert later.stats.cache_hits


def test_a_cache_that_cannot_be_written_is_a_warning(cache):
    double = in_a_new_run()
    shutil.rmtree(cache)
    cache.touch()  # Unlike a lack of permission, this stops root too.
    with pytest.warns(InputWarning, match="cannot write its cache in .*cache.*NUMBA_CACHE_DIR"):
        assert double(4) == 8


def test_so_is_the_lack_of_any_place_for_it(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    with pytest.warns(InputWarning, match="NUMBA_CACHE_DIR"):
        assert in_a_new_run()(4) == 8
