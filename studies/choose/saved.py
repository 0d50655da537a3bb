"""Posteriors in files. Every later release must open each version that has been written."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from relgrow.analysis.choose.assumptions import COMMON_PRIORS
from relgrow.analysis.choose.belief import Belief, Cell, Counts, Release
from relgrow.analysis.choose.priors import parse_prior
from relgrow.readers.text import read_text
from relgrow.report.folder import write_file
from relgrow.simulator.errors import InputError

FORMAT, VERSION = "relgrow-posterior", 1

_Count = Annotated[int, Field(ge=0, le=10**15)]
_Name = Annotated[str, Field(min_length=1)]


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Prior(_Record):
    product: _Name
    partition: _Name
    prior: str


class _Product(_Record):
    product: _Name
    partition: _Name
    demands: _Count
    failures: _Count

    def entry(self) -> tuple[Cell, Counts]:
        return ((self.product,), self.partition), (self.demands, self.failures)


class _Pair(_Record):
    a: _Name
    b: _Name
    partition: _Name
    demands: _Count
    only_a: _Count
    only_b: _Count
    both: _Count

    def entry(self) -> tuple[Cell, Counts]:
        counts = self.demands, self.only_a, self.only_b, self.both
        return ((self.a, self.b), self.partition), counts


class _Release(_Record):
    source: str
    products: list[_Product]
    pairs: list[_Pair]

    def entries(self) -> list[tuple[Cell, Counts]]:
        return [row.entry() for row in self.pairs] + [row.entry() for row in self.products]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        seen = set()
        for (names, partition), (demands, *failures) in self.entries():
            if sum(failures) > demands:
                raise ValueError(
                    f"{' + '.join(names)} in {partition!r} fails more than it is tried"
                )
            if (cell := (frozenset(names), partition)) in seen:
                raise ValueError(f"{' + '.join(names)} in {partition!r} is there twice")
            seen.add(cell)
        for pair, partition in seen:
            if missing := [x for x in pair if (frozenset([x]), partition) not in seen]:
                raise ValueError(f"{missing[0]} is in a pair in {partition!r}, but not in products")
        return self


class _Version1(_Record):
    format: str
    version: int
    priors: list[_Prior]
    common_prior: Literal["paper", "feasible"]
    weights: Annotated[dict[str, Annotated[float, Field(ge=0, le=1)]], Field(min_length=1)]
    releases: Annotated[list[_Release], Field(min_length=1)]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not math.isclose(sum(self.weights.values()), 1, rel_tol=1e-6):
            raise ValueError("the weights do not sum to 1")
        priors = {(each.product, each.partition) for each in self.priors}
        for release in self.releases:
            for (names, partition), _ in release.entries():
                if partition not in self.weights or any(
                    (x, partition) not in priors for x in names
                ):
                    raise ValueError(
                        f"{' + '.join(names)} in {partition!r} lacks a prior or weight"
                    )
        return self


def as_document(belief: Belief) -> dict[str, Any]:
    """The belief as the JSON object of the current version."""

    def rows(release: Release, size: int, record: type[_Record]) -> list[dict[str, object]]:
        return [
            dict(zip(record.model_fields, (*names, partition, *counts), strict=True))
            for (names, partition), counts in release.counts.items()
            if len(names) == size
        ]

    return {
        "format": FORMAT,
        "version": VERSION,
        "priors": [
            {"product": product, "partition": partition, "prior": str(prior)}
            for (product, partition), prior in belief.priors.items()
        ],
        "common_prior": COMMON_PRIORS[belief.feasible],
        "weights": dict(belief.weights),
        "releases": [
            {"source": x.source, "products": rows(x, 1, _Product), "pairs": rows(x, 2, _Pair)}
            for x in belief.releases
        ],
    }


def save_belief(belief: Belief, path: str | Path) -> None:
    """Write the file whole or not at all. Only another saved posterior is ever replaced."""
    path = Path(path)
    try:
        if path.exists() and not (path.is_file() and path.stat().st_size == 0):
            try:
                _document(path)
            except InputError as error:
                raise InputError(f"{error}. It was not overwritten; save to another name") from None
        write_file(path.resolve(), as_document(belief))
    except OSError as error:
        raise InputError(f"cannot save the posterior as {path}: {error.strerror}") from None


def load_belief(path: str | Path) -> Belief:
    """The posterior saved at `path`."""
    try:
        saved = _Version1.model_validate(_document(Path(path)))
    except ValidationError as error:
        first = error.errors()[0]
        key = "".join(f"[{x}]" if isinstance(x, int) else f".{x}" for x in first["loc"]).strip(".")
        value = (
            "" if isinstance(first["input"], dict | list) else f" (it is {first['input']!r:.60})"
        )
        problem = first["msg"].removeprefix("Value error, ")
        raise InputError(f"{path}: is damaged at {key or 'the top'}: {problem}{value}") from None
    try:
        priors = {(each.product, each.partition): parse_prior(each.prior) for each in saved.priors}
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Belief(
        priors=priors,
        weights=saved.weights,
        feasible=saved.common_prior == "feasible",
        releases=tuple(Release(each.source, dict(each.entries())) for each in saved.releases),
    )


def _document(path: Path) -> dict[str, Any]:
    """The file's JSON, if it is a posterior in a version that this release knows."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not a file")
    text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not a saved posterior (not JSON: {error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path}: is not a saved posterior, such as `choose --save` writes")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path}: version must be a whole number from 1, not {version!r:.60}")
    if version > VERSION:
        raise InputError(
            f"{path}: is in version {version} of the format, from a newer relgrow; this one reads"
            f" up to version {VERSION}, so upgrade it"
        )
    return document
