"""Records `formats/1-certificates`: a database of format 1 with everything that the release 0.1.0 could store.

It uses only the public face, because it is run with that release installed:
`python tests/durability/certificates_recording.py`. The tests read results back with the same functions.
"""

import json
import lzma
import os
import re
import tempfile
from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from pathlib import Path

import duckdb

import flowdsl
from flowdsl.cli import main

NAME = "1-certificates"
MODELS = Path(__file__).resolve().parent / "formats" / NAME
OVERRIDES = {"highway": {"speed": "50km/h", "share": Fraction(2, 3), "wait": timedelta(minutes=2), "closed": ["ferry"]}}
MEMBERS = ("query", "status", "method", "horizon", "value", "cost", "factor", "guarantee", "tolerance", "step_seconds")


def rows(connection, view, columns):
    listed = ", ".join(f'"{column}"::VARCHAR' for column in columns)
    return [list(row) for row in connection.execute(f"SELECT {listed} FROM {view} ORDER BY ALL").fetchall()]


def views(path):
    with duckdb.connect(path, read_only=True) as connection:
        query = "SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns() "
        query += "WHERE schema_name = 'main' AND NOT internal GROUP BY ALL ORDER BY ALL"
        found = connection.execute(query).fetchall()
        return {view: {"columns": columns, "rows": rows(connection, view, columns)} for view, columns in found}


def read_back(session, name):
    """All that Python can read of a stored result, with numbers as text."""
    result = session.result(name)
    found = {member: str(getattr(result, member)) for member in MEMBERS}
    found["params"] = {param: _text(value) for param, value in result.params.items()}
    found["tables"] = {
        table: [{field: str(cell) for field, cell in row._asdict().items()} for row in lines]
        for table, lines in result.tables.items()
    }
    with suppress(flowdsl.ModelError):  # The query gives no flow.
        found["arrived"] = [str(result.arrived(step)) for step in range(10)]
    with suppress(flowdsl.ModelError):  # The network is no graph.
        edges = session.to_networkx(name).edges(data=True)
        found["arcs"] = [[tail, head, {key: _text(value) for key, value in data.items()}] for tail, head, data in edges]
    return found


def _text(value):
    if isinstance(value, dict):
        return _text(tuple(value.items()))
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, tuple | list) else str(value)


def summaries(database, model):
    """The sentences in which a report answers each result. They are made from the stored certificates."""
    report = database.with_name(f"{model}.html")
    try:
        main(["report", str(database), "--model", model, "-o", str(report)])
    except SystemExit as ending:
        assert ending.code == 0
    page = report.read_text(encoding="utf-8")
    content, _ = json.JSONDecoder().raw_decode(page, re.search(r'type="application/json"[^>]*>', page).end())
    return {view["name"]: " ".join(view["sentences"]) for view in content["views"]}


def _run_models(database):
    for file in sorted(MODELS.glob("*.flow")):
        with flowdsl.connect(database) as session:
            try:
                session.run(file.read_text(), params=OVERRIDES.get(file.stem))
            except flowdsl.ModelError:
                if file.stem != "unfinished":
                    raise


def record():
    target = MODELS.with_name(f"{NAME}.duckdb.xz")
    if target.exists():
        raise SystemExit(f"{target.name} exists, and a released format is never recorded again")
    os.chdir("/")  # A model remembers its folder.
    with tempfile.TemporaryDirectory() as folder:
        used, fresh = Path(folder, "used.duckdb"), Path(folder, "fresh.duckdb")
        _run_models(used)
        with duckdb.connect() as connection:  # A copy has no remains of staging, which name the host.
            connection.execute(f"ATTACH '{used}'; ATTACH '{fresh}' (STORAGE_VERSION 'v1.0.0')")
            connection.execute("COPY FROM DATABASE used TO fresh")
        recorded = {"views": views(used), "results": {}}
        with flowdsl.connect(used) as session:
            for model in session.models():
                session.use(model)
                recorded["results"][model] = {name: read_back(session, name) for name in session.results()}
        recorded["summaries"] = {model: summaries(used, model) for model in recorded["results"]}
        target.write_bytes(lzma.compress(fresh.read_bytes(), preset=9))
    target.with_name(f"{NAME}.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    record()
