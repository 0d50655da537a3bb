"""`relgrow --help`: from what the user has to the command that they want."""

from typing import Any

from typer.core import TyperGroup

SECTIONS = {
    "To start": {
        "app": "Open a page: drop a file on it, and move sliders.",
        "examples": "List the bundled examples, or print one to edit.",
        "verify": "Check this installation against theory and papers.",
    },
    "If you have a tracker's export": {
        "ship EXPORT": "Will we be ready on the date?",
    },
    "If you have a failure log": {
        "fit LOG": "When will it be reliable enough?",
    },
    "If you have crash reports, or other repeated reports": {
        "calibrate REPORTS": "Who meets which faults, and what is still unseen?",
    },
    "If you have test results or bug reports of several products": {
        "choose system FILE": "Which product, pair or voter fails least?",
        "pair FILE": "What does a second product buy?",
        "choose single|pair FILE": "Which is best, given what we knew before?",
        "choose modules FILE": "Which parts from a catalogue cost least?",
    },
    "If you have a model: a scenario, such as those commands write": {
        "run SCENARIO": "How will reliability grow, and for whom?",
        "compare SCENARIO": "Which plan is best?",
        "sweep SCENARIO": "What if a key had other values?",
        "testers mix|profile": "Whom should we recruit, and what should they test?",
        "diversity SCENARIO": "What do users gain from being unlike each other?",
    },
}


class Overview(TyperGroup):
    """The root command, whose help lists the others by what the user has."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(len(usage) for commands in SECTIONS.values() for usage in commands)
        for heading, commands in SECTIONS.items():
            with formatter.section(heading):
                formatter.write_dl([(usage.ljust(width), text) for usage, text in commands.items()])
