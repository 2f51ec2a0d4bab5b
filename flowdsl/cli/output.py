"""Where a command's words go: results to standard output, all else to standard error, or one JSON object."""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from flowdsl.model import Diagnostic, ModelError, Note
from flowdsl.present.text.diagnostics import render_diagnostic
from flowdsl.present.text.progress import Progress
from flowdsl.present.text.records import diagnostic_record
from flowdsl.present.text.words import Style


class Output:
    def __init__(self, *, as_json: bool) -> None:
        self.as_json = as_json
        self.record: dict[str, list[Any]] = {"results": [], "tables": [], "warnings": [], "errors": []}
        self._out, self._err = _lenient(sys.stdout), _lenient(sys.stderr)
        self.style = Style.of(self._out)
        self.progress = Progress(self._err)
        self._printed = self._listing = self._finished = False
        self._lost: list[Diagnostic] = []

    def print(self, block: str, *, listed: bool = False) -> None:
        """Blocks are set apart by an empty line, except `listed` ones from one another."""
        self._write(self._out, f"\n{block}" if self._printed and not (listed and self._listing) else block)
        self._printed, self._listing = True, listed

    def tell(self, sentence: str) -> None:
        """What a command has done. It is for a person, so JSON has none."""
        if not self.as_json:
            self.print(self.style.safe(sentence))

    def print_text(self, text: str, *, listed: bool = False) -> None:
        """Text that may hold a user's words, and several lines."""
        self.print(self.style.safe_lines(text), listed=listed)

    def print_data(self, text: str) -> None:
        """For programs, the text is unchanged and in UTF-8; a terminal gets it with escapes."""
        if self._out.isatty():
            text = self.style.safe_lines(text)
        elif isinstance(self._out, io.TextIOWrapper):
            self._out.reconfigure(encoding="utf-8", errors="backslashreplace")
        self.print(text)

    def warn(self, warning: Diagnostic) -> None:
        self._diagnose(warning, "warning")

    def pass_warnings(self, event: object) -> None:
        """The listener of a command that shows nothing else of a run."""
        if isinstance(event, Diagnostic):
            self.warn(event)

    def note(self, note: Note) -> None:
        """Notes are for a person, so JSON has none."""
        if not self.as_json:
            style = Style.of(self._err)
            self._write(self._err, f"{style.paint('note', 'cyan')}: {style.safe(note.message)}")

    def finish(self, errors: Sequence[Diagnostic]) -> int:
        """Ends the output, once. Gives the exit code of a run that is otherwise done: not 0 if output was lost."""
        if not self._finished:
            self._finished = True
            self.progress.close()
            for error in errors:
                self._diagnose(error, "error")
            if self.as_json:
                self._write(self._out, json.dumps(self.record, allow_nan=False))
            for error in self._lost[:1]:
                self._write(self._err, render_diagnostic(error, "error", Style.of(self._err)))
        return ModelError.exit_code if self._lost else 0

    def _diagnose(self, diagnostic: Diagnostic, severity: str) -> None:
        if self.as_json:
            self.record[f"{severity}s"].append(diagnostic_record(diagnostic))
        else:
            self._write(self._err, render_diagnostic(diagnostic, severity, Style.of(self._err)))

    def _write(self, stream: TextIO, text: str) -> None:
        """A reader that has gone, such as `head`, does not stop the run: its results may still be stored."""
        with self.progress.hidden():
            try:
                print(text, file=stream, flush=True)
            except OSError as error:
                with open(os.devnull, "w") as nowhere:
                    os.dup2(nowhere.fileno(), stream.fileno())
                if stream is self._out and not isinstance(error, BrokenPipeError):
                    self._lost.append(Diagnostic(f"cannot write the output: {error.strerror}", "send it elsewhere"))


def _lenient(stream: TextIO | None) -> TextIO:
    """The stream, made to escape what its encoding lacks. Python gives None for a closed one."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    return stream or io.StringIO()
