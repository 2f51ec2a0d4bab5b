"""Turns text into a `Program`: a model, and the commands to run on it.

    compile_program(sources, *, overrides={}, results=(), skip=0, run_sql=None) -> Program
    compile_commands(sources, model, params, *, results=(), recipe=None, run_sql=None) -> Program

Both raise `ModelError` with every fault that they find.
"""

from flowdsl.compiler.commands import Command, Expectation, Host, Printed, RunQuery, RunSql
from flowdsl.compiler.program import Program, compile_commands, compile_program
from flowdsl.compiler.sources.files import read_source
