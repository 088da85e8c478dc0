from pathlib import Path

from objagg_cli.cli.commands.terminal import messages, print_table

CLEARS_THE_SCREEN = "a\x1b[2J\x9bb"


def test_a_control_character_in_a_name_is_shown_as_its_code(objagg, capsys):
    print_table([CLEARS_THE_SCREEN], [[CLEARS_THE_SCREEN]])
    messages.print(CLEARS_THE_SCREEN)
    assert "".join(capsys.readouterr()).count(r"a\x1b[2J\x9bb") == 3

    Path("g.csv").write_text(f"u,v,length\ns,{CLEARS_THE_SCREEN},1\n{CLEARS_THE_SCREEN},t,1\n", encoding="utf-8")
    for file in ["g.csv", f"{CLEARS_THE_SCREEN}.csv"]:
        result = objagg("solve", file, "--model", "sum", "--from", "s", "--to", "t")
        assert r"a\x1b[2J\x9bb" in result.out + result.err
        assert "\x1b" not in result.out + result.err
