"""What only a real process shows: signals, pipes, terminals, encodings and imports."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import flowdsl

EXAMPLE = Path(__file__).parents[2] / "examples" / "school.flow"
RUN = [sys.executable, "-m", "flowdsl", "run"]
ENDLESS_SQL = 'sql "SELECT sum(hash(range)) FROM range(1000000000000000)"'
DEAF_SOLVER = """
import hashlib
from flowdsl.cli import main
from flowdsl.runtime import answering
answering.solve = lambda *arguments: hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
main()
"""


def interrupted(command, activity, times, timeout):
    """The exit code and the JSON of a run that gets Ctrl-C once its terminal has shown the activity so many times."""
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*command, "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    try:
        shown = b""
        while shown.count(activity) < times:
            shown += os.read(screen, 4096) or pytest.fail("the run ended by itself")
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=timeout)
    finally:
        process.kill()
        os.close(screen)
    return process.returncode, json.loads(out)


def test_a_small_model_imports_nothing_heavy():
    done = subprocess.run([sys.executable, "-X", "importtime", *RUN[1:], EXAMPLE], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "duckdb" in imported
    assert not imported & {"numba", "rich", "networkx", "sympy", "highspy", "matplotlib", "prompt_toolkit", "dask"}


def test_an_ascii_terminal_gets_harmless_escapes():
    text = 'arc "é\x1b[2J" -> z capacity=1 transit=1; source "é\x1b[2J" supply=5; sink z; transshipment T=2'
    done = subprocess.run([*RUN, "-e", text], capture_output=True, env={**os.environ, "PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert rb"\xe9\x1b[2J" in done.stdout
    assert b"\x1b" not in done.stdout


def test_a_closed_pipe_is_silent_and_the_results_are_stored(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*RUN, EXAMPLE, "--db", tmp_path / "x.duckdb"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
    with flowdsl.connect(tmp_path / "x.duckdb") as session:
        assert session.result("plan").value == 263


@pytest.mark.parametrize(
    ("command", "activity"),
    [([*RUN, "-e", ENDLESS_SQL], b"running SQL"), ([sys.executable, "-c", DEAF_SOLVER, "run"], b"plan: solving")],
    ids=["sql", "native code"],
)
def test_long_work_shows_progress_and_ctrl_c_keeps_the_old_state(tmp_path, command, activity):
    with flowdsl.connect(tmp_path / "x.duckdb") as session:
        old = session.run_file(EXAMPLE)["plan"].horizon
    code, report = interrupted([*command, EXAMPLE, "-D", "stair=1", "--db", tmp_path / "x.duckdb"], activity, 5, 30)
    assert (code, report["errors"][0]["message"]) == (130, "interrupted")
    with flowdsl.connect(tmp_path / "x.duckdb") as session:
        assert session.result("plan").horizon == old


def test_ctrl_c_keeps_the_best_plan_so_far():
    roads = "".join(f"arc {tail} -> {head} capacity=1 transit=1\n" for tail, head in ("aj", "bj", "jx", "jy"))
    model = roads + "source a supply=10; source b supply=10; sink x; sink y"
    query = "p = evacuation_plan routes=convergent effort=10**4"
    code, report = interrupted([*RUN, "-e", model, "-e", query], b"trying T=20", 3, 120)
    assert (code, report["results"][0]["horizon"], report["errors"]) == (0, 21, [])
    assert "the best plan so far" in report["warnings"][0]["message"]
