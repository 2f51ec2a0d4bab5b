"""Runs a command, and turns every way in which it can end into a report and an exit code."""

from __future__ import annotations

import os
import traceback
from importlib import import_module

import click

from flowdsl.cli.interrupts import Interrupts
from flowdsl.cli.output import Output
from flowdsl.model import Diagnostic, FlowError, InternalError, ModelError, did_you_mean

COMMANDS = ("run", "check", "sql", "export", "report", "plot", "repl", "fmt", "lsp", "merge")
INTERRUPTED = 130


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name in COMMANDS:
            return getattr(import_module(f"flowdsl.cli.{cmd_name}"), cmd_name)
        hint = f"did you mean `flowdsl run {cmd_name}`?" if cmd_name.endswith(".flow") else ""
        hint = hint or did_you_mean(cmd_name, COMMANDS) or f"the commands are {', '.join(COMMANDS)}"
        raise ModelError(Diagnostic(f"there is no command `{cmd_name}`", hint))


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="flowdsl", message="flowdsl %(version)s")
def flowdsl() -> None:
    """Network flows over time: exact answers, each with a proof, as SQL tables.

    Start with `flowdsl run model.flow`, or try things out in `flowdsl repl`.
    `flowdsl COMMAND --help` lists a command's options.
    """


def execute(arguments: list[str]) -> int:
    # A usage error must be reported as JSON too, so this cannot wait for the options to be parsed.
    output = Output(as_json="--json" in arguments)

    def report_interruption() -> int:
        output.finish([Diagnostic("interrupted")])
        return INTERRUPTED

    with Interrupts(report_interruption) as interrupts:
        try:
            with flowdsl.make_context("flowdsl", arguments or ["--help"], obj=output) as context:
                flowdsl.invoke(context)
            return output.finish([])
        except click.exceptions.Exit as early:
            return early.exit_code
        except (Exception, KeyboardInterrupt) as error:
            # Libraries wrap the interruption in errors of their own.
            if interrupts.received or isinstance(error, KeyboardInterrupt):
                return report_interruption()
            if os.environ.get("FLOWDSL_TRACEBACK"):
                traceback.print_exc()
            failure = as_flow_error(error)
            output.finish(failure.diagnostics)
            return failure.exit_code


def as_flow_error(error: Exception) -> FlowError:
    match error:
        case FlowError():
            return error
        case click.ClickException():
            context = getattr(error, "ctx", None)
            command = context.command_path if context else "flowdsl"
            return ModelError(Diagnostic(error.format_message(), f"`{command} --help` shows the usage"))
        case MemoryError():
            return ModelError(Diagnostic("the machine ran out of memory", "use a smaller model, or ask for fewer rows"))
    hint = "this is a fault of flowdsl, not of your model; set FLOWDSL_TRACEBACK=1 to see where, and please report it"
    return InternalError(Diagnostic(f"internal error: {type(error).__name__}: {str(error)[:300]}", hint))
