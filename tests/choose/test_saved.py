"""Saving a posterior and carrying it forward."""

import json
from pathlib import Path

import pandas as pd
import pytest

from relgrow.simulator.errors import InputWarning
from relgrow.studies.choose.products import choose_pair, choose_single

# Never edit or regenerate this file: it stands for the files that users hold.
VERSION_1 = Path(__file__).with_name("posterior-v1.json")
STATED = {
    "priors": {
        "A@reads": "beta:2,30",
        "A@writes": "uniform:0,0.5",
        "B@writes": "log-uniform:1e-6,0.1",
    },
    "weights": {"reads": 3, "writes": 1},
}
FIRST = "A,B,reads,100,3,5,1", "A,B,writes,50,2,0,0"
SECOND = "b,a,Reads,200,1,2,0", "b,a,writes,10,1,0,0"
POOLED = "A,B,reads,300,5,6,1", "A,B,writes,60,2,1,0"


@pytest.mark.parametrize("choose", [choose_single, choose_pair])
def test_a_version_1_file_carried_forward_equals_the_pooled_tests(counts, choose):
    common = {"common_prior": "feasible"} if choose is choose_pair else {}
    carried = choose(counts(*SECOND), carry=VERSION_1).table
    pooled = choose(counts(*POOLED), **STATED, **common).table
    columns = ["median", "p99", "mean"]
    pd.testing.assert_frame_equal(carried[columns], pooled[columns], rtol=1e-3, atol=0)


def test_a_saved_posterior_reads_back_the_same(counts, tmp_path):
    first = choose_pair(counts(*FIRST), **STATED, common_prior="feasible")
    first.save(path := tmp_path / "new" / "saved.json")
    later = counts(*SECOND, name="later.csv")
    assert choose_pair(later, carry=path).table.equals(choose_pair(later, carry=first).table)


def test_three_releases_through_one_file_give_the_conjugate_posterior(relgrow, counts, tmp_path):
    saved, options = tmp_path / "saved.json", ["--prior", "beta:1,9"]
    for demands, failures in (10, 1), (30, 0), (50, 3):
        path = counts(f"A,{demands},{failures}", header="product,demands,failures")
        result = relgrow("choose", "single", path, *options, "--save", saved, "--json").json
        options = ["--carry", saved]
    assert result["products"][0]["mean"] == pytest.approx(5 / 100, rel=1e-3)
    assert len(result["carried"]) == 2


def test_a_product_that_sits_out_a_release_keeps_its_evidence(counts, tmp_path):
    newcomer = counts("A,C,reads,10,0,0,0", "A,C,writes,10,0,0,0", name="newcomer.csv")
    second = choose_single(newcomer, carry=VERSION_1, priors={"C": "beta:1,5"})
    assert "judged on this table alone: C." in second.notes[-2]
    assert "not ranked: B." in second.notes[-1]
    second.save(path := tmp_path / "saved.json")
    assert choose_single(counts(*SECOND), carry=path).belief.counts(("B",), "reads") == (300, 7)


def test_the_same_tests_twice_are_warned_of(counts):
    with pytest.warns(InputWarning, match="counted twice"):
        choose_single(counts(*FIRST), carry=VERSION_1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            '"version": 1',
            '"version": 2, "more": 0',
            "version 2 of the format, from a newer relgrow",
        ),
        ('"version": 1', '"version": "1"', "version must be a whole number"),
        ("relgrow-posterior", "other", "is not a saved posterior"),
        ('"priors": [', '"priors": ', "not JSON"),
        ('"both": 1', '"both": -1', "releases[0].pairs[0].both"),
        ('"both": 1', '"both": 99', "fails more than it is tried"),
        ('"b": "B"', '"b": "C"', "C is in a pair"),
        ("0.75", "NaN", "weights.reads"),
        ("0.75", "0.5", "do not sum to 1"),
        ("beta:2,30", "beta:0,30", "prior 'beta:0,30'"),
        (
            '"A", "partition": "reads", "prior"',
            '"Z", "partition": "reads", "prior"',
            "lacks a prior",
        ),
        ('"A", "partition": "reads", "demands"', '"B", "partition": "reads", "demands"', "twice"),
    ],
)
def test_a_newer_or_damaged_file_is_refused(refused, counts, tmp_path, old, new, words):
    (path := tmp_path / "saved.json").write_text(VERSION_1.read_text().replace(old, new))
    message = refused("pair", counts(*SECOND), "--carry", path)
    assert "saved.json" in message
    assert words in message


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (SECOND, ["--prior", "beta:1,1"], "carried posterior is the prior"),
        (SECOND, ["--common-prior", "paper"], "began with the common prior 'feasible'"),
        (["X,Y,reads,1,0,0,0"], [], "must keep its name"),
        (["A,B,deletes,1,0,0,0"], [], "'deletes' has no weight"),
    ],
)
def test_what_contradicts_the_carried_posterior_is_refused(refused, counts, rows, options, words):
    assert words in refused("pair", counts(*rows), "--carry", VERSION_1, *options)


@pytest.mark.parametrize(
    "content", ["my notes", json.dumps({"format": "relgrow-posterior", "version": 2})]
)
def test_saving_never_replaces_another_kind_of_file(refused, counts, tmp_path, content):
    (path := tmp_path / "precious").write_text(content)
    assert "not overwritten" in refused("single", counts(*FIRST), "--save", path)
    assert path.read_text() == content
