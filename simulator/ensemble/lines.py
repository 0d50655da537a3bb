"""A queue that jobs join while it is being served, in all histories at once."""

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.ensemble.queue import classes_of, places_in_line, shuffled
from relgrow.simulator.model import INSTANT, Model


class Lines:
    """The jobs known beforehand stand in a sorted line for each class. Each that is added later
    makes a line of its own, so that a fixer has only the lines' first jobs to choose from.

    `opened` is (histories, faults), for the first jobs; `like` gives the fault of every job.
    """

    def __init__(self, model: Model, rng: np.random.Generator, opened: Floats, like: Ints) -> None:
        self._model, self._rng, (count, jobs) = model, rng, like.shape
        self._rows, classes = np.arange(count)[:, None], classes_of(model)
        # One more job, which never comes, ends every line.
        self._never = jobs
        self._opened, self._places = np.full((2, count, jobs + 1), np.inf)
        self._opened[:, : opened.shape[1]] = opened
        self._places[:, : opened.shape[1]] = places_in_line(model, opened, rng)
        self._behind = np.full((count, jobs + 1), self._never)
        self._heads = np.empty((count, len(classes)), dtype=np.int64)
        rank = np.zeros(opened.shape[1])
        for index, faults in enumerate(classes):
            line = faults[np.argsort(self._places[:, faults], axis=1)]
            self._heads[:, index], self._behind[self._rows, line[:, :-1]] = line[:, 0], line[:, 1:]
            rank[faults] = index
        self._rank = np.pad(rank[like], ((0, 0), (0, 1))) if len(classes) > 1 else None

    def add(self, rows: Ints, jobs: Ints, opened: Floats) -> None:
        """One more job in each of some histories."""
        self._opened[rows, jobs] = opened
        self._places[rows, jobs] = shuffled(self._model, opened, self._rng)
        rows, jobs = rows[opened < np.inf], jobs[opened < np.inf]
        if not (self._heads[rows] == self._never).any(axis=1).all():
            self._heads = np.hstack([self._heads, np.full(self._rows.shape, self._never)])
        self._heads[rows, (self._heads[rows] == self._never).argmax(axis=1)] = jobs

    def take(self, free: Floats) -> tuple[Ints, Ints, Floats]:
        """The histories in which a fixer who is `free` from then on starts a job by the horizon;
        that job, the first in the highest class that has one waiting; and when.
        """
        cells = self._heads + self._rows * (self._never + 1)
        opened, places = self._opened.take(cells), self._places.take(cells)
        now = np.maximum(free, opened.min(axis=1))
        if self._rank is not None:
            waits = opened <= now[:, None] * (1 + 2 * INSTANT)
            rank = np.where(waits, self._rank.take(cells), np.inf)
            places[rank > rank.min(axis=1, keepdims=True)] = np.inf
        rows = np.flatnonzero(now <= self._model.horizon * (1 + 2 * INSTANT))
        line = places.argmin(axis=1)[rows]
        jobs = self._heads[rows, line]
        self._heads[rows, line] = self._behind[rows, jobs]
        return rows, jobs, now[rows]
