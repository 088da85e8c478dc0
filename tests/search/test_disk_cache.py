"""Whatever becomes of the compiled code on disk, a kernel gives the same result."""

import errno
import os
import random
from types import FunctionType

import numba
import numpy as np
import pytest
from numba.core import caching

from objagg_cli.errors import InputWarning
from objagg_cli.scene.jit import compiled
from objagg_cli.search import disk_cache
from objagg_cli.search.jit import kernel
from tests.damage import DAMAGES, damaged


def twice_the_first(values):
    return 2 * values[0]


def compilations(decorator=kernel):
    """Of the function for two types, in what is a new process to numba."""
    function = decorator(FunctionType(twice_the_first.__code__, globals()))
    assert (function(np.array([0.25])), function(np.array([7]))) == (0.5, 14)
    return sum(function.stats.cache_misses.values())


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(disk_cache, "_warned", set())


@pytest.mark.parametrize("decorator", [kernel, compiled])
def test_each_damaged_file_is_compiled_again_and_mended(tmp_path, decorator):
    assert [compilations(decorator), compilations(decorator)] == [2, 0]
    paths = sorted(tmp_path.rglob("*.nb?"))
    assert len(paths) == 3
    for path in paths:
        for damage in DAMAGES:
            with damaged(path, damage):
                assert [compilations(decorator), compilations(decorator)] == [2 if path.suffix == ".nbi" else 1, 0]


def test_a_changed_entry_or_one_for_other_types_is_never_run(tmp_path):
    compilations()
    first, second = sorted(tmp_path.rglob("*.nbc"))
    content = bytearray(first.read_bytes())
    second.write_bytes(content)
    content[random.Random(1).randrange(100, len(content) - 100)] ^= 1
    first.write_bytes(content)
    assert [compilations(), compilations()] == [2, 0]


@pytest.mark.parametrize(
    ("owner", "method", "number"),
    [(caching.IndexDataCacheFile, "_save_data", errno.ENOSPC), (caching.os, "makedirs", errno.EROFS)],
    ids=["full", "read-only"],
)
def test_a_cache_that_cannot_be_written_is_one_warning(monkeypatch, owner, method, number):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(owner, method, refuse)
    with pytest.warns(InputWarning, match=f"{os.strerror(number)}.*NUMBA_CACHE_DIR") as caught:
        assert [compilations(), compilations()] == [2, 2]
    assert len(caught) == 1
