"""Makes Ctrl-C end the process within a second, whatever it is doing."""

from __future__ import annotations

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack

from flowdsl.model.interruption import Interruption

_GRACE_SECONDS = 0.4


class Interrupts:
    """Ctrl-C raises KeyboardInterrupt as usual. But native code can delay or swallow that, so a thread
    watches too: if the block has not ended after a short grace, it calls `last_words` and exits with its result.
    The database survives that, as it survives a kill."""

    def __init__(self, last_words: Callable[[], int]) -> None:
        self.received = False
        self._last_words = last_words
        self._ended = threading.Event()
        self._undo = ExitStack()

    def __enter__(self) -> Interrupts:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            reader, writer = socket.socketpair()
            self._undo.enter_context(writer).setblocking(False)
            self._undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
            self._undo.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, self._interrupt))
            threading.Thread(target=self._watch, args=(reader,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self.received:  # an orderly shutdown would wait for the native work that was interrupted
            os._exit(self._last_words())
        self._ended.set()
        self._undo.close()

    def _interrupt(self, *signal_and_frame: object) -> None:
        if not self.received:
            self.received = True
            sys.unraisablehook = lambda swallowed: None  # it would print a traceback
            raise KeyboardInterrupt

    def _watch(self, reader: socket.socket) -> None:
        heard = Interruption.heard
        with reader:
            while signals := reader.recv(64):
                if signal.SIGINT in signals and not self._ended.wait(_GRACE_SECONDS):
                    if self.received or (not Interruption.listening and Interruption.heard == heard):
                        os._exit(self._last_words())
                    heard += 1  # It ends a search, which goes on to give its best answer.
