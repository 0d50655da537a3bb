import pytest


@pytest.fixture
def counts(tmp_path):
    """Write a file with these rows, by default under the header of a table of counts."""

    def write(*rows, header="a,b,partition,demands,only_a,only_b,both", name="tests.csv"):
        path = tmp_path / name
        path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def refused(relgrow):
    """The one-line message with which `relgrow choose` refuses these arguments."""

    def call(*arguments):
        outcome = relgrow("choose", *arguments)
        assert (outcome.status, outcome.out) == (2, "")
        assert outcome.err.count("\n") == 1
        return outcome.err

    return call
