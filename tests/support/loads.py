"""Compiles a load of a file that the test writes."""

import pytest

from flowdsl.compiler import compile_program, read_source
from flowdsl.model import ModelError
from flowdsl.store import query_rows


def compiled(folder, text):
    (folder / "m.flow").write_text(text, encoding="utf-8")
    return compile_program([read_source(folder / "m.flow")], run_sql=query_rows)


def load(folder, content, options="", name="t.csv", kind="arcs", before=""):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return compiled(folder, f'{before}load {kind} from "{name}" {options}')


def arcs(program):
    found = program.model.arcs
    return list(zip(found.name, found.capacity, found.transit, strict=True))


def refused(*arguments, **keywords):
    with pytest.raises(ModelError) as caught:
        load(*arguments, **keywords)
    return str(caught.value)
