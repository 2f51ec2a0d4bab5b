"""The database: models and results in DuckDB tables. The only place with SQL.

A run works on a `Draft`, which nobody else sees until it is published:

    with Database("town.duckdb") as database:           # no argument: in memory
        draft = database.stage(model, origin)           # or database.open("town"), for a published model
        model = database.read_model(draft)
        database.stage_answers(draft, [(answer, None, Ticket())])
        table = database.sql("SELECT * FROM flows", draft)
        database.publish(draft)                         # the draft stays usable for further answers
"""

from flowdsl.store.data_sql import query_rows
from flowdsl.store.database import Database
from flowdsl.store.records import Draft, Origin, StoredResult, Table
