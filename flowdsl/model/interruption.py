"""Ctrl-C for a search that has an answer at all times: the first ends only the search."""

from __future__ import annotations

import signal
import threading
from typing import Any, ClassVar


class Interruption:
    """Inside the block, Ctrl-C sets `is_asked` and raises nothing. A second one does what it did before."""

    listening: ClassVar[int] = 0
    heard: ClassVar[int] = 0
    """Both are for whoever else watches for Ctrl-C."""

    def __init__(self) -> None:
        self.is_asked = False
        self._before: Any = None

    def __enter__(self) -> None:
        if threading.current_thread() is threading.main_thread() and callable(signal.getsignal(signal.SIGINT)):
            Interruption.listening += 1
            self._before = signal.signal(signal.SIGINT, self._hear)

    def __exit__(self, *exception: object) -> None:
        if self._before:
            signal.signal(signal.SIGINT, self._before)
            self._before = None
            Interruption.listening -= 1

    def _hear(self, *signal_and_frame: object) -> None:
        self.is_asked = True
        Interruption.heard += 1
        self.__exit__()
