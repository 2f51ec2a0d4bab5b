"""Runs seeded cases, and gathers what went wrong by kind.

`FLOWDSL_EXAMPLES=2000` runs that many cases of each test on fresh seeds, and `FLOWDSL_SEED` sets the first of them.
"""

import json
import os
import random
import re
import signal
import traceback
from contextlib import contextmanager

from flowdsl.model import ExpectationError, ModelError
from flowdsl.present.text.diagnostics import render_diagnostic
from flowdsl.present.text.records import diagnostic_record
from flowdsl.present.text.words import Style

DEEP = int(os.environ.get("FLOWDSL_EXAMPLES") or 0)
FIRST_SEED = int(os.environ.get("FLOWDSL_SEED") or (random.randrange(10**9) if DEEP else 0))
STYLE = Style("ascii")


class Hang(BaseException):
    """Not an Exception, so that no reader takes it for bad input."""


@contextmanager
def patience(seconds):
    """Counts processor time, so that a busy machine is no hang."""

    def give_up(*_):
        raise Hang

    if not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def show(diagnostic):
    assert diagnostic.message
    render_diagnostic(diagnostic, "error", STYLE).encode("ascii")
    json.dumps(diagnostic_record(diagnostic), allow_nan=False)


class Trials:
    def __init__(self, seconds=60):
        self.seconds = seconds
        self.accepted = self.refused = 0
        self.faults = {}

    def attempt(self, case, action, *arguments):
        """Whether the action went through. A refusal must have a hint, and anything else is a fault."""
        try:
            with patience(self.seconds):
                return self._judge(action, arguments)
        except (Exception, Hang) as error:
            self.record(case, error)
            return False

    def _judge(self, action, arguments):
        try:
            action(*arguments)
        except (ModelError, ExpectationError) as error:
            assert error.diagnostics
            for diagnostic in error.diagnostics:
                show(diagnostic)
                assert diagnostic.hint or isinstance(error, ExpectationError), f"no hint: {diagnostic.message}"
            self.refused += 1
            return False
        self.accepted += 1
        return True

    def record(self, case, error):
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if f"{os.sep}flowdsl{os.sep}" in frame.filename] or frames
        places = " < ".join(f"{os.path.basename(frame.filename)}:{frame.lineno}" for frame in own[:-5:-1])
        kind = type(error), places, re.sub(r"`.*?`|'.*?'|\d+", "", str(error))[:50]
        report = f"{type(error).__name__}: {str(error)[:300]}\n  at {places}\n{case}"
        self.faults[kind] = min(report, self.faults.get(kind, report), key=len)

    def conclude(self):
        assert not self.faults, "\n\n".join(self.faults.values())
        assert self.accepted and self.refused, "the cases should reach both answers and refusals"


def seeds(quick):
    return range(FIRST_SEED, FIRST_SEED + (DEEP or quick))
