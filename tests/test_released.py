"""Every released name is still where it was, and takes the arguments that it took.

A line of the fixture is a module and its names. In a signature, `=` marks an argument with a default.
"""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module

import pytest

from tests.conftest import ROOT

EXTRAS = {"coal", "distributed", "pinocchio", "trimesh"}
RELEASED = [line.split() for line in (ROOT / "tests/fixtures/released_names.txt").read_text().splitlines()]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line[0])
def test_a_released_module(line):
    try:
        module = import_module(line[0])
    except ModuleNotFoundError as error:
        if error.name not in EXTRAS:
            raise
        pytest.skip(f"it needs {error.name}")
    assert [fault for entry in line[1:] if (fault := fault_of(module, entry))] == []


def fault_of(module, entry):
    name, has_signature, arguments = entry.removesuffix(")").partition("(")
    try:
        found = reduce(getattr, name.split("."), module)
        if has_signature:
            assert_takes(inspect.signature(getattr(found, "py_func", found)), arguments, name)
    except (AssertionError, AttributeError, TypeError) as error:
        return f"{entry}: {error}"
    return None


def assert_takes(signature, arguments, name):
    positional, _, keywords = ([word for word in part.split(",") if word] for part in arguments.partition("*"))
    in_order = [p.name for p in signature.parameters.values() if p.kind <= p.POSITIONAL_OR_KEYWORD]
    assert in_order[: len(positional)] == [word.rstrip("=") for word in positional], name
    signature.bind(*positional, **{word.rstrip("="): None for word in keywords})
    required = [[word for word in words if not word.endswith("=")] for words in (positional, keywords)]
    signature.bind(*required[0], **dict.fromkeys(required[1]))


def test_a_module_that_moved_is_one_object_under_both_names():
    from objagg_cli.formats import dimacs as released
    from objagg_cli.formats.graphs import dimacs

    assert released is dimacs


def test_a_world_loads_only_when_it_is_used():
    code = "import sys; from objagg_cli.experiment.config import *; read_configs(Path('configs/tiny.yaml'))"
    done = subprocess.run([sys.executable, "-c", f"{code}; print(*sys.modules)"], cwd=ROOT, capture_output=True)
    loaded = done.stdout.decode().split()
    assert "objagg_cli.worlds.point.world" in loaded
    assert not {"objagg_cli.worlds.arm", "objagg_cli.search.models.roads", "osmium", "matplotlib"} & set(loaded)
