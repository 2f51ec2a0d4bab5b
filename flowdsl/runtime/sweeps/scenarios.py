"""One query of a sweep, and a worker's part in it."""

from __future__ import annotations

import pickle
import threading
import traceback
from collections.abc import Mapping
from dataclasses import dataclass

from flowdsl import jit
from flowdsl.model import Answer, Argument, Context, FlowError, Model, Query
from flowdsl.runtime.answering import answer_query
from flowdsl.runtime.sweeps.messages import Codec
from flowdsl.transforms.closures import without_arcs


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    whole: Model
    closed: tuple[int, ...]
    query: Query
    params: Mapping[str, Argument]

    def answer(self, context: Context) -> Answer:
        return answer_query(self.name, without_arcs(self.whole, self.closed), self.query, self.params, context)


class Solver:
    """Lives in a worker, and holds the model."""

    def __init__(self, setup: bytes) -> None:
        model, memory_limit = pickle.loads(setup)
        self._codec = Codec(model, in_worker=True)
        self._context = Context(memory_limit, self._go_on)
        self.stopped = threading.Event()
        jit.compile_in_turns.set()

    def reply(self, request: bytes) -> bytes:
        """From a scenario to its answer, or to the error that it ends in."""
        try:
            return self._codec.dumps(self._codec.loads(request).answer(self._context))
        except Exception as error:
            if not isinstance(error, FlowError):
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
            return self._codec.dumps(error)

    def _go_on(self, activity: str, done: float | None) -> None:
        if self.stopped.is_set():
            raise InterruptedError("the sweep was stopped")
