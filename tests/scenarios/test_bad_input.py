"""Each bad file gets one line that names the file, the key and the value, and status 2."""

import pytest

TOP = "horizon = 10\n"
FAULT = '[[faults]]\nname = "bug"\n'
UNIFORM = '{ distribution = "uniform", low = 0, high = 1 }'
USER = '[[users]]\nname = "ann"\ndemand_rate = 1\n'


def file(top="", fault="", user="", fixing=""):
    return f"{TOP}{top}\n{FAULT}{fault}\n{USER}{user}\n[fixing]\n{fixing}\n"


BAD = [
    (file(fault="fix = 1.5"), "faults.bug.fix = 1.5: must be a probability"),
    (file(fault="size = nan"), "faults.bug.size = nan"),
    (file(fault="size = -inf"), "faults.bug.size = -inf"),
    (file(fault="fix = true"), "faults.bug.fix = true"),
    (file(fault='fix = "0.5"'), "without quotes"),
    (file(user="report = { bug = -0.1 }"), "users.ann.report.bug = -0.1"),
    (
        file(user="trigger = { bog = 0.1 }"),
        "users.ann.trigger.bog = 0.1: unknown fault; did you mean 'bug'?",
    ),
    (file(user="trigger = 0.1"), "users.ann.trigger = 0.1: must be a table"),
    (file(fault="size = 0.4\ncount = 3"), "users.ann: the q of this user sum to 1.2"),
    (file(user="reprot = 1"), "users.ann.reprot = 1: unknown key; did you mean 'report'?"),
    (file(user="points = 5"), "belongs at the top"),
    (file(fixing="fixer = 2"), "fixing.fixer = 2: unknown key; did you mean 'fixers'?"),
    (file().replace("horizon", "horizn"), "horizn = 10: unknown key; did you mean 'horizon'?"),
    (file().replace("demand_rate = 1", ""), "users.ann.demand_rate is missing"),
    (file().replace("10", "0"), "horizon = 0: must be a positive number"),
    (file('arrivals = "random"'), "arrivals = \"random\": must be 'regular' or 'poisson'"),
    (TOP + FAULT + FAULT + USER, "faults.name = 'bug': duplicate name"),
    (TOP + FAULT + "count = 2\n" + FAULT.replace("bug", "bug[2]") + USER, "'bug[2]': duplicate"),
    (TOP + FAULT + USER + USER, "users.name = 'ann': duplicate name"),
    (TOP + FAULT, "there are no users"),
    (file(user="count = 0"), "there are no users"),
    (TOP + USER, "there are no faults"),
    (TOP + FAULT + USER.replace("[[users]]", "[users]"), "[[users]]"),
    (file(user="count = 2.5"), "users.ann.count = 2.5: must be a whole number"),
    (file(user="start = 5\nend = 2"), "users.ann.end = 2: is before start = 5"),
    (
        file(fault="count = 1e12"),
        "faults.bug.count = 1000000000000.0: is past the limit of 500,000",
    ),
    (file("points = 1000000"), "points = 1000000: is past the limit"),
    (file(user="count = 1e9\nspread = 0.1"), "past the limit of 100,000"),
    (
        file(fault="count = 400000", user="count = 9e4\nspread = 0.1"),
        "past the limit of 60,000,000",
    ),
    (file(user="count = 1e12").replace("rate = 1", "rate = 1e9"), "the demands, come to 1e+22"),
    (file(fixing="release_every = 1e-9"), "fixing.release_every = 1e-09"),
    (file(user="count = 2\nspread = 0.1"), "users.ann.spread = 0.1"),
    (file(fault='size = { distribution = "gama" }'), "did you mean 'gamma'?"),
    (
        file(fault='size = { distribution = "gamma", shape = 1 }'),
        "exactly one of rate, mean, scale",
    ),
    (file(fault='size = { distribution = "gamma", shape = -1, rate = 1 }'), "size.shape = -1"),
    (file(fault='size = { distribution = "uniform", low = 1, high = 0.5 }'), "size.low = 1"),
    (
        file("redraw_faults = true", 'size = { distribution = "exponential", rate = 5 }'),
        "one in a thousand",
    ),
    (file(fault='operation = "edit"', user="profile = { edit = 0.5 }"), "the shares sum to 0.5"),
    (file(fault='operation = "edit"', user="profile = { edti = 1 }"), "did you mean 'edit'?"),
    (file('operations = ["view"]', 'operation = "edit"'), "faults.bug.operation = 'edit'"),
    (file('products = ["A", "B"]', user='runs = ["C"]'), "users.ann.runs: 'C' is not among"),
    (file('products = ["A", "B"]', "fix = { C = 1 }"), "faults.bug.fix: 'C' is not among"),
    (file('products = ["A", "A"]'), "duplicate name"),
    (file('products = ["A", "B"]', user="needs = 3"), "users.ann.needs = 3"),
    (file(user="changes = [{ at = 5 }, { at = 4 }]"), "users.ann.changes[2].at = 4"),
    (file(user="growth = [[5, 1], [4, 2]]"), "users.ann.growth.row 2 = [4, 2]"),
    (file('trigger_table = "gone.csv"'), "gone.csv: no such file"),
    (file(fault="size = 0,5"), "write decimals with a point"),
    (file("name = “mine”"), "use straight quotes"),
    (file(user="growth = [[5, -1]]"), "users.ann.growth.row 1.count = -1: must be at least 0"),
    (file(user='count = "2"'), 'count = "2": must be a whole number, without quotes'),
    (file(user="count = true"), "users.ann.count = true: must be a whole number"),
    (file(user="start = inf"), "users.ann.start = inf: must be a finite number"),
    (file(user='trigger = { bug = 0.1, "bug " = 0.1 }'), "trigger.bug = 0.1: is given twice"),
    (file(fixing="fixers = { product = 0 }"), "fixing.fixers.product = 0: must be at least 1"),
    ("", "horizon is missing"),
    (file(fault="regression = 0.1"), "regression = 0.1: unknown key; it belongs in [fixing]"),
    (file(user=f"report = {UNIFORM}"), 'under [uncertain], as "users.ann.report" = {'),
    (file(user=f"count = {UNIFORM}"), 'under [uncertain], as "users.ann.count" = {'),
    (file(fault=f"reported = {UNIFORM}"), 'under [uncertain], as "faults.bug.reported" = {'),
    (file(fault='appears = "1 Feb"'), "must be a number, or a date such as 2026-01-31"),
    (file(fault="delay = 2026-02-01"), "delay = 2026-02-01: must be a number, not a date"),
    (file(fault="count = 0"), "to leave these faults out, give them size = 0"),
]


@pytest.mark.parametrize(("text", "words"), BAD, ids=[words for _, words in BAD])
def test_a_bad_scenario(relgrow, tmp_path, text, words):
    path = tmp_path / "mine.toml"
    path.write_text(text, encoding="utf-8")
    outcome = relgrow("run", path, "--out", tmp_path / "out")
    assert (outcome.status, outcome.out) == (2, "")
    (line,) = outcome.err.splitlines()
    assert line.startswith(f"error: {path}: ")
    assert words in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["absent.toml"], "absent.toml: no such file"),
        (["minimul"], "did you mean 'minimal'?"),
        (["minimal", "--replications", "0"], "--replications 0"),
        (["minimal", "--seed", "-1"], "--seed -1"),
        (["minimal", "--workers", "0"], "--workers 0"),
        (["minimal", "--engine", "simpi"], "did you mean 'simpy'?"),
        (["minimal", "--target", "nan"], "--target nan"),
        (["minimal", "--event-log"], "needs --out"),
        (["minimal", "--out", __file__], "it is a file"),
    ],
)
def test_bad_arguments(relgrow, arguments, words):
    outcome = relgrow("run", *arguments)
    assert outcome.status == 2
    assert words in outcome.err
