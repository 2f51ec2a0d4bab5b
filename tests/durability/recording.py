"""Records a database of the current format: `python -m tests.durability.recording`, once for each new format.

It holds the models in formats/. Beside it go the rows of its views, and what its results read back as.
"""

import json
import lzma
import os
import tempfile
from pathlib import Path

import duckdb

import flowdsl
from flowdsl.store import migrations
from tests.durability.certificates_recording import views

FOLDER = Path(__file__).resolve().parent / "formats"


def results(session, model):
    session.use(model)
    stored = map(session.result, session.results())
    return {one.name: [str(one.status), str(one.horizon), str(one.value), str(one.cost)] for one in stored}


def record():
    target = FOLDER / f"{len(migrations.STEPS)}.duckdb.xz"
    if target.exists():
        raise SystemExit(f"{target.name} exists, and a released format is never recorded again")
    os.chdir("/")  # A model remembers its folder.
    with tempfile.TemporaryDirectory() as folder:
        used, fresh = Path(folder, "used.duckdb"), Path(folder, "fresh.duckdb")
        for file in sorted(FOLDER.glob("*.flow")):
            with flowdsl.connect(used) as session:
                session.run(file.read_text())
        with duckdb.connect() as connection:  # A copy has no remains of staging, which name the host.
            connection.execute(f"ATTACH '{used}'; ATTACH '{fresh}' (STORAGE_VERSION 'v1.0.0')")
            connection.execute("CREATE TABLE used.notes AS SELECT 'drill on Monday' AS note")
            connection.execute("COPY FROM DATABASE used TO fresh")
        with flowdsl.connect(used) as session:
            recorded = {"results": {model: results(session, model) for model in session.models()}}
        recorded["views"] = views(used)
        target.write_bytes(lzma.compress(fresh.read_bytes(), preset=9))
    target.with_name(f"{len(migrations.STEPS)}.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    record()
