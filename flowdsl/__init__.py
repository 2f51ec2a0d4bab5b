"""A small language for network flows over time: exact answers, each with a proof, as SQL tables.

import flowdsl

with flowdsl.connect() as session:
    session.run_file("town.flow")
    print(session.query("earliest_arrival T=7").value)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flowdsl.model import Diagnostic, ExpectationError, FlowError, InternalError, ModelError
    from flowdsl.present.plots import plot
    from flowdsl.runtime import Result, Run, Session, Table, connect

__all__ = [
    "Diagnostic",
    "ExpectationError",
    "FlowError",
    "InternalError",
    "ModelError",
    "Result",
    "Run",
    "Session",
    "Table",
    "connect",
    "plot",
]


def __getattr__(name: str) -> Any:
    """Loads each public name on first use, so that importing the package costs nothing."""
    if name == "__version__":
        return import_module("importlib.metadata").version("flowdsl")
    if name not in __all__:
        raise AttributeError(f"module 'flowdsl' has no attribute {name!r}")
    if name == "plot":
        return import_module("flowdsl.present.plots").plot
    if name not in ("Result", "Run", "Session", "Table", "connect"):
        return getattr(import_module("flowdsl.model"), name)
    from flowdsl import runtime
    from flowdsl.runtime.display import Displayed

    Displayed.render_html = _as_html
    return getattr(runtime, name)


def _as_html(shown: "Result | Run") -> str:
    from flowdsl.present.notebook.html import as_html

    return as_html(shown)


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext flowdsl` adds the `%%flow` cell magic."""
    from flowdsl.present.notebook.magic import FlowMagic
    from flowdsl.runtime.display import Displayed

    Displayed.render_html = _as_html
    FlowMagic(shell)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
