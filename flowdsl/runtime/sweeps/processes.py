"""Workers on this machine.

They are plain child processes on pipes. Those of `multiprocessing` would run the user's script again, and one's
death would break a whole `ProcessPoolExecutor`.
"""

from __future__ import annotations

import gc
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO

from flowdsl.model import Model, refusal
from flowdsl.runtime.sweeps.scenarios import Solver
from flowdsl.runtime.sweeps.workers import KeepsDying, Workers

_ATTEMPTS = 3
_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import work; work()"


class Processes(Workers):
    def __init__(self, model: Model, memory_limit: int, jobs: int) -> None:
        super().__init__(model, memory_limit)
        self._jobs = jobs
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self._starting = threading.Lock()

    def count(self) -> int:
        return self._jobs

    def close(self) -> None:
        with self._starting:
            super().close()
            children = list(self._children.values())
        for child in children:
            child.kill()
        for child in children:
            _bury(child)

    def _ask(self, slot: int, request: bytes) -> bytes:
        for _ in range(_ATTEMPTS):
            is_new = slot not in self._children
            child = self._start(slot) if is_new else self._children[slot]
            assert child.stdin and child.stdout
            try:
                if is_new:
                    _send(child.stdin, self._setup)
                _send(child.stdin, request)
                return pickle.load(child.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                status = _bury(self._children.pop(slot))
        raise KeepsDying(f"by signal {-status}" if status < 0 else f"with exit code {status}")

    def _start(self, slot: int) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed:
                raise InterruptedError("the sweep was stopped")
            try:
                self._children[slot] = subprocess.Popen(
                    [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
                    start_new_session=True,  # Ctrl-C is for the main process alone.
                    creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # likewise, on Windows
                )
            except OSError as error:
                raise refusal(f"cannot start a worker: {error.strerror}", "give fewer --jobs") from None
            return self._children[slot]


def work() -> None:
    """The life of a worker."""
    gc.set_threshold(200_000)  # as the command does: loading numba makes many objects, and no garbage
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the replies.
    # On Windows, loading a numerical library hangs while another thread waits for standard input.
    pipe = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()
    solver = Solver(requests.get())
    while True:
        reply = solver.reply(requests.get())
        try:
            _send(replies, reply)
        except OSError:
            os._exit(0)


def _listen(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> None:
    """The pipe closes however the main process ends, and that ends the worker, even in the middle of a solve."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def _bury(child: subprocess.Popen[bytes]) -> int:
    child.kill()
    status = child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()
    return status
