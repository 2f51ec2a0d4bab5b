"""Reads every view and macro of a database, and prints their rows. Two versions of DuckDB must print the same."""

import sys

import duckdb

with duckdb.connect(sys.argv[1], read_only=True) as connection:
    views = connection.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal ORDER BY 1").fetchall()
    [start] = connection.sql("SELECT model, tail FROM arcs ORDER BY ALL LIMIT 1").fetchall()
    calls = [f"{macro}{start}" for macro in ("reachable", "travel_times")]
    for table in [*(view for (view,) in views), *calls]:
        rows = connection.sql(f"FROM {table} ORDER BY ALL").fetchall()
        if not rows:
            sys.exit(f"`{table}` has no rows, so it was not put to the test")
        print(table, rows)
