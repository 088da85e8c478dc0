"""The lists of tests in `quick.txt` and `conftest.py` keep up with the tests."""

from tests.conftest import FIRST, ROOT

QUICK = [line.partition("[")[0].partition("::") for line in (ROOT / "tests/quick.txt").read_text().splitlines()]


def test_all_that_is_listed_is_there():
    paths = [*(path for path, _, _ in QUICK), *(f"tests/{name}" for name in FIRST)]
    assert [path for path in paths if not (ROOT / path).exists()] == []
    assert [name for path, _, name in QUICK if name and f"def {name}(" not in (ROOT / path).read_text("utf-8")] == []


def test_the_quick_tests_reach_every_layer():
    layers = {path.relative_to(ROOT).parts[1] for path in ROOT.glob("tests/*/**/test_*.py")}
    assert layers - {path.split("/")[1] for path, _, _ in QUICK} == set()
