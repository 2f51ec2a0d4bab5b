"""One line on a terminal that says what long work is doing."""

from __future__ import annotations

import shutil
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from flowdsl.present.text.words import Style, is_terminal

_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_BAR_WIDTH = 20
_ERASE = "\r\x1b[K"


class Progress:
    """Draws from a thread of its own, so that its clock also runs while a kernel compiles."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._style = Style.of(stream)
        self._state: tuple[str, float | None] = ("starting", None)
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._drawn = False
        if is_terminal(stream):
            threading.Thread(target=self._keep_drawing, daemon=True).start()

    def update(self, activity: str, done: float | None) -> None:
        self._state = (activity, done)

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """Keeps the line out of the way of other output."""
        with self._lock:
            self._erase()
            yield

    def close(self) -> None:
        self._closed.set()
        self._erase()

    def _keep_drawing(self) -> None:
        started = time.monotonic()
        self._closed.wait(_QUIET_SECONDS)
        while not self._closed.wait(_REDRAW_SECONDS):
            with self._lock:
                if not self._closed.is_set():
                    self._drawn = True
                    self._write(_ERASE + self._line(time.monotonic() - started))

    def _line(self, seconds: float) -> str:
        activity, done = self._state
        line = f"{seconds:5.1f} s  "
        if done is not None:
            share = min(max(done, 0), 1)
            full, empty = "█░" if self._style.unicode else "#."
            line += f"{(full * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, empty)} {share:4.0%}  "
        return (line + self._style.safe(activity))[: shutil.get_terminal_size().columns - 1]

    def _erase(self) -> None:
        if self._drawn:
            self._drawn = False
            self._write(_ERASE)

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # a terminal that has gone is no reason to stop the work
            self._stream.write(text)
            self._stream.flush()
