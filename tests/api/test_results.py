"""Every result has the same few methods, and they do what the command does."""

import doctest
import inspect
import pickle
from functools import cache

import pytest
from matplotlib.figure import Figure

import relgrow as api

FEW = {"seed": 1, "replications": 30}
FLAGS = "--seed 1 --replications 30"
LIMITS = {"call_rate": 100, "max_failure_rate": 0.5}
CALLS = {
    f"run littlewood --target 1e-4 --save-histories {FLAGS}": lambda: api.run(
        "littlewood", target=1e-4, save_histories=True, **FEW
    ),
    f"run busy-fixers {FLAGS}": lambda: api.run("busy-fixers", **FEW),
    f"run voting {FLAGS}": lambda: api.run("voting", **FEW),
    f"sweep minimal --vary horizon=1,2 {FLAGS}": lambda: api.sweep(
        "minimal", vary={"horizon": [1, 2]}, **FEW
    ),
    f"compare minimal --plan long:horizon=500 {FLAGS}": lambda: api.compare(
        "minimal", plans={"long": {"horizon": 500}}, **FEW
    ),
    f"diversity specialists {FLAGS}": lambda: api.diversity("specialists", **FEW),
    f"testers mix beta-recruits --budget 900 {FLAGS}": lambda: api.best_tester_mix(
        "beta-recruits", budget=900, **FEW
    ),
    f"testers profile minimal --budget 900 {FLAGS}": lambda: api.best_test_profile(
        "minimal", budget=900, **FEW
    ),
    "fit failure-log --period 70 --level 0.8": lambda: api.fit(
        "failure-log", period=70, level=0.8, progress=lambda *_: None
    ),
    "calibrate crash-reports --ahead 0.5 --seed 1": lambda: api.calibrate(
        "crash-reports", ahead=0.5, seed=1
    ),
    f"ship bug-tracker --date 2027-03-31 --allow High=0 --what-if testing=2 {FLAGS}": lambda: (
        api.ship("bug-tracker", "2027-03-31", allow={"High": 0}, what_if={"testing": 2}, **FEW)
    ),
    "pair simulated-bugs --within 50": lambda: api.pair("simulated-bugs", within=[50]),
    "choose system test-results --products Alder,Elm --cost Alder=2,Elm=1": lambda: (
        api.choose_system("test-results", products="Alder,Elm", cost={"Alder": 2, "Elm": 1})
    ),
    "choose single sql-servers": lambda: api.choose_single("sql-servers"),
    "choose pair sql-servers --target 0.1": lambda: api.choose_pair("sql-servers", target=0.1),
    "choose modules web-shop-modules --call-rate 100 --max-failure-rate 0.5": lambda: (
        api.choose_modules("web-shop-modules", **LIMITS)
    ),
    f"verify --engine ensemble {FLAGS}": lambda: api.verify(engine="ensemble", **FEW),
}


@pytest.mark.parametrize("command", CALLS)
def test_a_result_is_what_its_command_shows(command, relgrow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CALLS[command]()
    assert isinstance(result, api.Result)
    plain = command.replace(" --save-histories", "")
    assert result.to_dict() == relgrow(*plain.split(), "--json").json

    finding = result._report().findings[0]
    assert finding in repr(result) and len(repr(result)) < 2000
    assert "<table>" in result._repr_html_() and "<style" not in result._repr_html_()

    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict()
    written = {path.name: path.read_bytes() for path in copy.save("out")}
    assert finding in relgrow(*command.split(), "--out", "out").out
    assert written == {path.name: path.read_bytes() for path in tmp_path.glob("out/[!.]*")}
    assert "report.html" in written
    tables = {name for name in written if not name.endswith((".png", ".html"))}
    assert tables <= set(result._file_names.split())

    assert isinstance(result.plot(), Figure)
    with pytest.raises(api.InputError, match=f"no plot 'zzz'.*{result.plots[0]}"):
        result.plot("zzz")


def test_a_repr_stays_short_whatever_the_names():
    users = [{"name": f"{index}{'x' * 900}", "demand_rate": index + 1} for index in range(40)]
    keys = {"horizon": 9, "faults": [{"name": "bug", "size": 0.01}], "users": users}
    assert len(repr(api.run(keys | {"name": "y" * 5000}, **FEW))) < 2000
    assert len(repr(api.run(keys, **FEW))) < 2000


def test_a_users_text_stays_text_in_a_notebook():
    user = {"name": "<script>$x$", "demand_rate": 1}
    keys = {"horizon": 9, "faults": [{"name": "bug", "size": 0.01}], "users": [user]}
    cell = api.run(keys, **FEW)._repr_html_()
    assert "<script>" not in cell and "&lt;script&gt;$x$" in cell and "mathjax_ignore" in cell


def test_fit_and_pair_give_the_released_classes():
    from relgrow.analysis import GrowthFit, PairAssessment

    assert isinstance(api.fit(gaps=[3, 30, 113, 81]), GrowthFit)
    assert isinstance(api.pair("sql-servers"), PairAssessment)


def test_a_choice_still_saves_its_posterior(tmp_path):
    from relgrow.scenarios import choose_single

    choose_single("sql-servers").save(tmp_path / "old")
    api.choose_single("sql-servers", save=tmp_path / "asked").save(tmp_path / "new.json")
    saved = {(tmp_path / name).read_text() for name in ("old", "asked", "new.json")}
    assert len(saved) == 1 and "relgrow-posterior" in saved.pop()


@cache
def functions():
    return [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.mark.parametrize("name", functions())
def test_help_gives_every_argument_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(api, name)
    text = inspect.getdoc(function)
    assert [x for x in inspect.signature(function).parameters if f"\n    {x}: " not in text] == []
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried > 1 and not failed


@pytest.mark.parametrize(
    ("call", "keyword", "command", "flag"),
    [
        (lambda: api.run("minimal", workers=0), "workers=0", "run minimal", "--workers 0"),
        (lambda: api.run("minimal", engine="x"), "engine='x'", "run minimal", "--engine x"),
        (lambda: api.run("minimal", target=2.0), "target=2.0", "run minimal", "--target 2"),
        (lambda: api.fit("failure-log", level=9.0), "level=9.0", "fit failure-log", "--level 9"),
        (lambda: api.fit("failure-log", first=1), "first=1", "fit failure-log", "--first 1"),
        (
            lambda: api.best_tester_mix("minimal", budget=9, testers="x"),
            "testers='x'",
            "testers mix minimal --budget 9",
            "--tester x",
        ),
    ],
)
def test_an_error_names_the_keyword_or_the_flag(call, keyword, command, flag, relgrow):
    outcome = relgrow(*command.split(), *flag.split())
    with pytest.raises(api.InputError) as raised:
        call()
    assert keyword in str(raised.value) and "--" not in str(raised.value)
    assert outcome.err == f"error: {str(raised.value).replace(keyword, flag)}\n"


def test_a_misspelt_keyword_is_named():
    with pytest.raises(TypeError, match="no argument 'replicatons'; did you mean 'replications'"):
        api.run("minimal", replicatons=5)
