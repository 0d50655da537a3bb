import typer.main

from relgrow.cli.entry import build_app
from relgrow.cli.overview import SECTIONS


def test_the_help_lists_just_the_commands_that_there_are(relgrow):
    there = set()
    for name, command in typer.main.get_command(build_app()).commands.items():
        there |= {f"{name} {each}" for each in getattr(command, "commands", ())} or {name}
    listed, printed = set(), relgrow("--help").out
    for heading, commands in SECTIONS.items():
        for usage in commands:
            assert printed.index(heading) < printed.index(f"  {usage}  ")
            name, *rest = (word for word in usage.split() if word.islower())
            listed |= {f"{name} {each}" for word in rest for each in word.split("|")} or {name}
    assert listed == there


def test_no_summary_is_cut_short(relgrow):
    for group in (), ("choose",), ("testers",):
        assert "...\n" not in relgrow(*group, "--help").out.partition("Options:")[2]
