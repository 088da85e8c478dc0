"""The commands of the pages for newcomers print what the pages show."""

import re
from pathlib import Path

import pytest

from tests.conftest import ROOT


def blocks(page, *languages):
    found = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    return [text for language, text in found if language in languages]


def printed(objagg, commands):
    results = [objagg(*command.split()[1:]) for command in commands]
    return " ".join(" ".join(result.err + result.out for result in results).split())


@pytest.mark.filterwarnings("always::objagg_cli.errors.InputWarning")
def test_the_tutorial(objagg, capsys):
    Path("kitchen.csv").write_text(*blocks("tutorial.md", "csv"))
    found = printed(objagg, blocks("tutorial.md", "sh"))
    for shown in blocks("tutorial.md", "text", "json"):
        assert " ".join(shown.split()) in found
    (code,) = blocks("tutorial.md", "python")
    exec(code, {})
    assert capsys.readouterr().out == code.rpartition("# ")[2]


def test_the_first_example_of_the_reference(objagg, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert blocks("your-graph.md", "csv") == [Path("scenarios/two_obstacles.csv").read_text()]
    found = printed(objagg, blocks("your-graph.md", "sh"))
    for shown in blocks("your-graph.md", "text")[:2]:
        assert " ".join(shown.split()) in found
