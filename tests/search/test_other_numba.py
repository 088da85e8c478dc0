"""Without numba's private parts the answers are the same."""

import subprocess
import sys

import numpy as np
import pytest

from objagg_cli.errors import InputWarning
from objagg_cli.search import cache_files, disk_cache
from objagg_cli.search.jit import kernel
from tests.conftest import ROOT

# numba's own code still needs them, so they are taken away for objagg's imports alone.
WITHOUT_PRIVATE_PARTS = """
import builtins

def refusing(name, globals=None, locals=None, names=(), level=0, plain=builtins.__import__):
    is_ours = (globals or {}).get("__name__", "").startswith("objagg_cli")
    if is_ours and name.startswith("numba.") and name != "numba.extending":
        raise ImportError(name)
    return plain(name, globals, locals, names, level)

builtins.__import__ = refusing

import numpy as np

import objagg_cli.library
from objagg_cli.search.jit import kernel, on_compile
from objagg_cli.search.labels.words import at, copy, local_rows
from objagg_cli.search.models.user.compiled import Coding, adapt, invoke

def extend(hidden, edge, toll):
    return hidden[0] + edge[0] + toll

@kernel
def step(address, hidden, edge, room, spare):
    child = local_rows((0,), spare, 0)[0]
    invoke(address, at(hidden, 0), at(edge, 0), child, at(room, 0))
    copy(child, at(hidden, 0), 1)

hidden, room = np.array([1.0]), np.array([0.5, 0, 0, 0])
with on_compile(print):
    compiled = adapt(extend, (0,), 1, (0,), Coding(parameters=1, takes=(0,)))
    step(compiled.address, hidden, np.array([2.0]), room, np.zeros(12, np.int64))
print(hidden, "_nrt" in step.targetoptions, step.stats.cache_path)
"""


def test_a_kernel_calls_a_users_function_without_any_of_them(tmp_path):
    (tmp_path / "without.py").write_text(f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{WITHOUT_PRIVATE_PARTS}")
    done = subprocess.run([sys.executable, tmp_path / "without.py"], capture_output=True, text=True)
    assert done.stdout == "[3.5] False None\n", done.stderr
    assert done.stderr.count("cannot keep compiled code with numba") == 1


@pytest.mark.parametrize("method", ["__init__", "load", "save"])
def test_a_cache_whose_methods_have_changed_is_one_warning(method, monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(disk_cache, "_warned", set())
    for name in {method, "save"}:
        monkeypatch.setattr(cache_files.caching.IndexDataCacheFile, name, lambda self: None)
    with pytest.warns(InputWarning, match="each start compiles") as caught:
        assert [kernel(lambda values: 2 * values[0])(np.array([value])) for value in (3, 0.25)] == [6, 0.5]
    assert len(caught) == 1
