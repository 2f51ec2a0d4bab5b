"""Runs one measurement in a process of its own.

On Linux, a child's peak memory starts at its parent's. So whatever imports this must stay small: no numpy, no flowdsl.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import median_high

ROOT = Path(__file__).resolve().parents[1]
FLOWDSL_RUN = (Path(sys.executable).with_name("flowdsl"), "run")
RUNS, ENOUGH_SECONDS = 3, 5
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Failed(Exception):
    """A process ended with an error."""


@dataclass(frozen=True)
class Finished:
    output: str
    clock: float
    megabytes: float
    stopped: bool
    """By the timer on CPU time that it had set itself."""


def run(*command):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.DEVNULL, stdout=output, stderr=errors) as process:
            try:
                _, status, usage = os.wait4(process.pid, 0)
            except BaseException:
                process.kill()
                raise
            process.returncode = code = os.waitstatus_to_exitcode(status)
        clock = time.perf_counter() - started
        output.seek(0)
        errors.seek(0)
        if code not in (0, -signal.SIGPROF):
            raise Failed(f"`{' '.join(map(str, command))}` ended with {code}\n{output.read()}{errors.read()}")
        return Finished(output.read(), clock, usage.ru_maxrss * _RSS_UNIT / 1e6, stopped=code != 0)


def module(name, *arguments):
    """The JSON object on the last line that benchmarks.NAME prints, with the peak memory."""
    finished = run(sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments))
    answer = {} if finished.stopped else json.loads(finished.output.splitlines()[-1])
    return {**answer, "megabytes": finished.megabytes, "stopped": finished.stopped}


def repeated(measure, clock):
    """The median of a few runs. Long ones vary less, and are not repeated."""
    results = [measure()]
    while len(results) < RUNS and sum(map(clock, results)) < ENOUGH_SECONDS:
        results.append(measure())
    middle = median_high(map(clock, results))
    return next(result for result in results if clock(result) == middle)


def command(*words):
    finished = repeated(lambda: run(*words), lambda finished: finished.clock)
    return {"clock": finished.clock, "megabytes": finished.megabytes}
