"""Runs the cellular automaton on cells and the moves between them, plain or compiled."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np

from flowdsl import jit
from flowdsl.buildings import automaton
from flowdsl.buildings.automaton import DIAGONAL, FAR, NOBODY, ROUND, Crowd, Ground, Links
from flowdsl.buildings.moves import Moves
from flowdsl.model import Indices
from flowdsl.model.certificates.composite import STUCK

_SENSITIVITY = 10
"""A move straight down the field is e**10 times as likely as staying."""
_PATIENCE = 1000
"""In times of the slowest move."""
_SLICE = {True: 1_000_000, False: 10_000}
_STATE_SIZE = 5


@dataclass(frozen=True, eq=False)
class Walkers:
    cell: Indices
    exit: Indices
    pace: Indices
    ready: Indices


class Automaton:
    def __init__(self, moves: Moves, exits: Sequence[Indices], *, compiled: bool) -> None:
        """`exits` holds the cells of each exit."""
        self._compiled, self._cell_count = compiled, moves.cell_count
        self._kernel = jit.choose(automaton, compiled=compiled)
        backward = self._links(moves, moves.head, moves.tail)
        self.fields = np.array([self._field(backward, cells) for cells in exits], dtype=np.int64)
        """The distance from each exit, by cell."""
        self._slowest = int((moves.ticks + moves.headway).max(initial=ROUND))
        forward = self._links(moves, moves.tail, moves.head)
        appeal = [_appeal(length, gain) for length in range(DIAGONAL + 1) for gain in range(-DIAGONAL, DIAGONAL + 1)]
        self._ground = Ground(forward, self._array(self.fields.ravel()), self._array(appeal))
        self._most_moves = int(np.bincount(moves.tail, minlength=1).max())
        self.turns = 0
        """The people inside, summed over all rounds so far."""

    def run(self, walkers: Walkers, seed: str, pause: Callable[[], None]) -> Indices:
        """The tick at which each person arrives, or STUCK. Whoever has no way to their exit takes no part."""
        cell, ready, field = walkers.cell, walkers.ready, walkers.exit * self._cell_count
        distance = self.fields[walkers.exit, cell]
        walking = np.flatnonzero((distance > 0) & (distance < FAR))
        occupant = np.full(self._cell_count, NOBODY)
        occupant[cell[walking]] = walking
        state = np.zeros(_STATE_SIZE, dtype=np.int64)
        state[automaton.RANDOM], state[automaton.INSIDE] = _first_word(seed), len(walking)
        state[automaton.LAST_PROGRESS] = ready.max(initial=0)
        free_from, weights = np.zeros_like(occupant), np.zeros(self._most_moves)
        columns = cell, field, walkers.pace, ready, distance, walking, occupant, free_from, weights, state
        crowd = Crowd(*map(self._array, columns))
        patience = _PATIENCE * self._slowest * int(walkers.pace.max(initial=ROUND)) // ROUND
        while not self._kernel.advance(self._ground, crowd, _SLICE[self._compiled], patience):
            pause()
        self.turns += int(crowd.state[automaton.WORK])
        return np.where(np.asarray(crowd.nearest) == 0, np.asarray(crowd.ready, dtype=np.int64), STUCK)

    def _array(self, values: Any) -> Any:
        """A copy. Plain Python is faster on lists."""
        array = np.array(values, dtype=np.int64)
        return array if self._compiled else array.tolist()

    def _links(self, moves: Moves, tail: Indices, head: Indices) -> Links:
        order = np.argsort(tail, kind="stable")
        start = np.searchsorted(tail[order], np.arange(moves.cell_count + 1))
        columns = (column[order] for column in (head, moves.length, moves.ticks, moves.headway))
        return Links(*map(self._array, (start, *columns)))

    def _field(self, backward: Links, cells: Indices) -> Any:
        start = np.full(self._cell_count, FAR)
        start[cells] = 0
        distance = self._array(start)
        self._kernel.spread(backward, distance, self._array(start), self._array(start))
        return distance


def _appeal(length: int, gain: int) -> int:
    """The weight of a move of this length that leads `gain` nearer to the exit."""
    slope = min(gain / max(length, 1), 1)
    return max(round(automaton.APPEAL_OF_STAYING * math.exp(_SENSITIVITY * slope)), 1)


def _first_word(seed: str) -> int:
    """Hashed, so that neighbouring seeds give unrelated runs. The generator must not start at 0."""
    return int.from_bytes(blake2b(seed.encode(), digest_size=4).digest(), "big") or 1
