"""How numba compiles a kernel function that only other kernel functions call."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.core import codegen, compiler

from flowdsl.jit.records import Reference


class _Draft(codegen.JITCodeLibrary):
    """Code that is optimised and turned into machine code only once, as a part of the entry that calls it.

    numba would do both for each helper, and again in each of its callers. A numba that no longer calls the method
    below just does so again.
    """

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "available_externally")):
            for function in module.functions:
                if not function.is_declaration and function.linkage.name in ("external", "linkonce_odr"):
                    function.linkage = linkage


class DraftCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Draft(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def with_few_signatures(dispatcher: Any, records_by_reference: set[type]) -> Any:
    """Passes these records by reference, and all signed integers as one type, not anew for each width and literal."""
    template_for = dispatcher.get_call_template

    def as_passed(kind: Any) -> Any:
        if isinstance(kind, types.BaseNamedTuple) and kind.instance_class in records_by_reference:
            return Reference(kind)
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    dispatcher.get_call_template = lambda arguments, keywords: template_for(list(map(as_passed, arguments)), keywords)
    return dispatcher
