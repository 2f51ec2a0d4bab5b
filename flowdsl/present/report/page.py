"""Joins the page, its style, its scripts and the data in one file."""

from __future__ import annotations

import base64
import hashlib
import html
import json
from collections.abc import Sequence
from importlib.resources import files
from string import Template

from flowdsl.present.report.content import report_content
from flowdsl.runtime.session import Session

_SCRIPTS = ("common.js", "scene.js", "cartography.js", "painter.js", "map.js", "chart.js", "player.js", "main.js")


def report_html(session: Session, results: Sequence[str] = (), remarks: Sequence[str] = ()) -> str:
    """The report on the named results of the session's current model, or else on all.

    `remarks` are the notes and warnings of the run. A database keeps only those of compiling.
    """
    content = report_content(session, results, remarks)
    style, script = _asset("report.css"), "\n".join(map(_asset, _SCRIPTS))
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    # Without a `<`, no name can end the element that holds the data.
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Template(_asset("page.html")).substitute(
        title=html.escape(content["title"]), policy=policy, style=style, script=script, data=data
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
