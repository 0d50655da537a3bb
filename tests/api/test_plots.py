"""Every plot as a whole figure, and as one panel on the user's axes."""

import pickle
from dataclasses import fields
from functools import cache

import numpy as np
import pytest
from matplotlib.figure import Figure

import relgrow as api
from relgrow.analysis import PairAssessment
from relgrow.analysis.choose.modules import ModuleChoice
from relgrow.analysis.choose.ranking import Ranking

FEW = {"seed": 1, "replications": 30}


def community(kinds, horizon):
    users = [{"name": f"u{i}", "demand_rate": 1, "trigger": {"bug": 0.01 * i}} for i in kinds]
    return {"horizon": horizon, "faults": [{"name": "bug", "size": 0.01}], "users": users}


CALLS = {
    "littlewood": lambda: api.run("littlewood", target=1e-4, **FEW),
    "fixers": lambda: api.run("busy-fixers", **FEW),
    "voting": lambda: api.run("voting", **FEW),
    "three": lambda: api.run(community([1, 2, 3], 20), **FEW),
    "many": lambda: api.run(community(range(1, 21), 0.5), **FEW),
    "ship": lambda: api.ship("bug-tracker", "2027-03-31", allow="High=0", **FEW),
    "sweep": lambda: api.sweep("minimal", vary={"horizon": [1, 2]}, **FEW),
    "compare": lambda: api.compare("minimal", "specialists", **FEW),
    "diversity": lambda: api.diversity("specialists", **FEW),
    "mix": lambda: api.best_tester_mix("beta-recruits", budget=900, **FEW),
    "profile": lambda: api.best_test_profile("minimal", budget=900, **FEW),
    "fit": lambda: api.fit("failure-log"),
    "calibrate": lambda: api.calibrate("crash-reports"),
    "pair": lambda: api.pair("simulated-bugs"),
    "choice": lambda: api.choose_single("sql-servers", target=0.3),
    "system": lambda: api.choose_system(
        "test-results", products="Alder,Elm", cost={"Alder": 2, "Elm": 1}
    ),
    "modules": lambda: api.choose_modules("web-shop-modules", call_rate=100, max_failure_rate=0.5),
    "verify": lambda: api.verify(engine="ensemble", **FEW),
}


@cache
def result(name):
    return CALLS[name]()


def surroundings(figure, other):
    """All that a plot might disturb outside its own axes."""
    grid = other.get_gridspec()
    return (
        (list(figure.axes), list(figure.legends), list(figure.texts), figure.get_layout_engine()),
        (figure.get_size_inches().tolist(), list(grid.get_height_ratios())),
        (other.get_xlim(), other.get_ylim(), other.get_xscale(), other.get_yscale()),
        (other.get_title(), other.get_children()),
    )


@pytest.mark.parametrize("name", CALLS)
def test_each_main_panel_stands_alone_and_touches_nothing_else(name):
    for plot in result(name).plots:
        figure = Figure()
        other, ax = figure.subplots(2)
        before = surroundings(figure, other)
        assert result(name).plot(plot, ax=ax) is ax
        assert surroundings(figure, other) == before, plot
        assert ax.has_data() and ax.get_title() and ax.get_xlabel() and ax.get_ylabel(), plot
        assert ax.get_xticklabels() and ax.get_yticklabels(), plot
        if not ax.images:  # A heat map writes its values in its cells.
            keys = [text.get_text() for text in ax.get_legend().get_texts()]
            assert keys and len(set(keys)) == len(keys), plot


@pytest.mark.parametrize("name", CALLS)
def test_each_whole_figure_pickles(name):
    for plot in result(name).plots:
        figure = result(name).plot(plot)
        assert len(pickle.loads(pickle.dumps(figure)).axes) == len(figure.axes) > 0


def test_a_plot_states_the_level_as_it_was_given():
    choice = api.choose_system(
        "test-results", products="Alder,Elm", cost={"Alder": 2, "Elm": 1}, level=0.975
    )
    axes = [choice.plot(name, ax=Figure().subplots()) for name in choice.plots]
    labels = [text for ax in axes for text in (ax.get_xlabel(), ax.get_ylabel())]
    assert sum("97.5% interval" in text for text in labels) == 2


def test_a_figure_gives_a_notebook_its_picture():
    figure = pickle.loads(pickle.dumps(result("sweep").plot()))
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")


def test_growth_shows_each_kind_of_user_with_its_band():
    ax, growth = result("three").plot(ax=Figure().subplots()), result("three").growth
    lines = {line.get_label(): line for line in ax.lines}
    for (name, own), band in zip(growth.groupby("user"), ax.collections, strict=True):
        assert np.array_equal(lines[name].get_ydata(), own["mean_pfd"])
        assert set(band.get_paths()[0].vertices[:, 1]) == {*own["q05"], *own["q95"]}
    assert len({lines[name].get_color() for name in ("u1", "u2", "u3")}) == 3


def test_growth_of_many_spans_the_worst_off_to_the_best_off():
    ax = result("many").plot(ax=Figure().subplots())
    names = result("many").users.sort_values("mean_pfd")["name"].tolist()
    keys = ax.get_legend_handles_labels()[1]
    assert keys[0] == f"worst off: {names[-1]}" and keys[4] == f"best off: {names[0]}"
    assert len(ax.collections) == 5 and "5 of 20" in " ".join(ax.get_title().split())


def test_the_plain_classes_take_axes_too():
    pair = result("pair")
    for draw in (
        pair.plot_proportions,
        pair.plot_constancy,
        pair.models[0].plot,
        lambda **ax: Ranking.plot(result("choice"), **ax),
        lambda **ax: ModuleChoice.plot(result("modules"), **ax),
    ):
        ax = Figure().subplots()
        assert draw(ax=ax) is ax and ax.has_data()
        assert isinstance(draw(), Figure)


def test_a_plain_assessment_prints_briefly():
    given = {each.name: getattr(result("pair"), each.name) for each in fields(PairAssessment)}
    assert "simulated-bugs" in repr(PairAssessment(**given)) and "upper" in repr(
        PairAssessment(**given)
    )
    betas = given["proportions"].sample(500, replace=True, random_state=0).assign(other="x" * 900)
    assert len(repr(PairAssessment(**given | {"proportions": betas, "source": "y" * 5000}))) < 2000
    assert len(repr(given["models"][0])) < 2000
