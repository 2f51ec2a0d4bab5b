"""From a query to a verified answer. Needs no database, so it can run anywhere."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace

from flowdsl.model import Answer, Argument, Context, FlowError, Model, Query, Trait, refusal
from flowdsl.model.floating import ImpreciseError
from flowdsl.solvers import add_routes, solve
from flowdsl.transforms.redesign import changed, together
from flowdsl.verify import verify


def answer_query(name: str, model: Model, query: Query, params: Mapping[str, Argument], context: Context) -> Answer:
    def report(activity: str, done: float | None) -> None:
        context.progress(f"{name}: {activity}", done)

    named = Context(context.memory_limit, report, verify)
    try:
        report("solving", None)
        started = time.perf_counter()
        solution = solve(model, query, named)
        seconds = time.perf_counter() - started
        report("finding routes", None)
        solution = add_routes(changed(model, solution.tables), query, solution, named)
        report("verifying", None)
        proof = verify(model, query, solution)
    except ImpreciseError as error:
        message = f"floating point is too coarse to prove the answer: {error.diagnostics[0].message}"
        hint = "round each `capacity`, `supply`, `demand`, `cost`, `budget` and `amount` to fewer digits"
        raise refusal(message, f"{hint}; with one commodity, leave out `method`", query.span) from None
    except FlowError as error:
        raise error.at(query.span) from error.__cause__
    except MemoryError:
        hint = "use a shorter horizon or longer steps, or set --max-memory to what is really free"
        raise refusal(f"the machine ran out of memory for `{name}`", hint, query.span) from None
    if query.has(Trait.REDESIGNS):
        solution = replace(solution, tables=together(query.changes, solution.tables))
    return Answer(name, query, solution, proof, seconds, params)
