import gc
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from objagg_cli import cli

ROOT = Path(__file__).parent.parent

# Files start in this order, and then the rest, so that no long one is left for the end. The first two share no
# compiled code, and between them they compile most of what the others need.
FIRST = [
    "search/test_framework.py",
    "search/models/user/test_fronts.py",
    "search/models/user/test_user_models.py",
    "search/models/test_tiny_risks.py",
    "search/test_solvers.py",
    "experiment/test_resume.py",
    "search/loop/test_plus.py",
    "report/page/test_page.py",
    "experiment/test_run.py",
]

gc.set_threshold(100_000)  # at Python's 700, much of numba's time goes to collecting garbage

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=200, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    places = {ROOT / "tests" / name: place for place, name in enumerate(FIRST)}
    items.sort(key=lambda item: places.get(item.path, len(FIRST)))


@pytest.fixture
def objagg(monkeypatch, capsys, tmp_path):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["objagg", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        out, err = capsys.readouterr()
        code = ending.value.code or 0
        status, said = (1, code) if isinstance(code, str) else (code, "")
        return SimpleNamespace(status=status, out=out, err=err + said)

    return call


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("OBJAGG_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "point_robot").is_dir():
        pytest.skip("the reference data is not here; set OBJAGG_DATA to its folder")
    return folder
