"""Has DuckDB find the types of CSV and JSON columns from all rows. From the first alone, it reads a late 2.5 as 3."""

from __future__ import annotations

import re
from collections.abc import Iterator

import duckdb

_SAMPLED_FILE = re.compile(r"""(['"])((?:.*[/\\])?([^/\\]*?)\.(csv|tsv|json|jsonl|ndjson)(?:\.gz|\.zst)?)\1""", re.I)
_SAMPLING_READER = re.compile(r"read_(?:(csv)|(?:nd)?(json))(?:_auto)?")
_SAMPLE_SIZES = {"csv": ("sample_size", "files_to_sniff"), "json": ("sample_size", "maximum_sample_files")}
_CLAUSES = {"select", "from", "where", "group", "order", "having", "qualify", "window", "values"}


def tokens_of(text: str) -> Iterator[tuple[int, str, duckdb.token_type]]:
    """Each token with its offset in bytes, and without the comments that follow it."""
    code = text.encode()
    found = duckdb.tokenize(text)
    for (start, kind), end in zip(found, [*(start for start, _ in found[1:]), len(code)], strict=False):
        word = re.match(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\w+|\S""", code[start:end].decode(errors="ignore"))
        if word and kind != duckdb.token_type.comment:
            yield start, word[0], kind


def without_sampling(statement: str) -> str:
    """The same statement, in which each reader looks at all rows of all its files, unless it names a sample."""
    if not re.search(r"csv|tsv|json", statement, re.I):
        return statement
    tokens = list(tokens_of(statement))
    words = ["", "", *(word.lower() for _, word, _ in tokens), ""]
    edits: list[tuple[int, int, str]] = []
    clauses = [""]
    unset: list[tuple[str, ...]] = [()]  # for each open bracket, the sizes that its reader has not been given
    for i, (start, word, _) in enumerate(tokens):
        earlier, before, current, after = words[i : i + 4]
        if word in "([{":
            clauses.append("")
            reader = _SAMPLING_READER.fullmatch(before)
            unset.append(_SAMPLE_SIZES[reader[1] or reader[2]] if reader else ())
        elif word in ")]}" and len(clauses) > 1:
            clauses.pop()
            edits.append((start, start, _unlimited(unset.pop())))
        elif current in unset[-1]:
            unset[-1] = tuple(size for size in unset[-1] if size != current)
        elif words[2] == "copy" and len(clauses) == 1:
            continue  # `COPY t FROM 'file'` takes the types of its table.
        elif current in _CLAUSES and (before != "distinct" or earlier not in ("is", "not")):
            clauses[-1] = current
        elif clauses[-1] == "from" and before in ("from", "join", ",") and (file := _SAMPLED_FILE.fullmatch(word)):
            has_alias = after == "as" or (bool(after) and tokens[i + 1][2] == duckdb.token_type.identifier)
            edits.append((start, start + len(word.encode()), _whole_file_reader(file, has_alias=has_alias)))
    code = statement.encode()
    for start, end, replacement in reversed(edits):
        code = code[:start] + replacement.encode() + code[end:]
    return code.decode()


def _unlimited(sizes: tuple[str, ...]) -> str:
    return "".join(f", {size} = -1" for size in sizes)


def _whole_file_reader(file: re.Match[str], *, has_alias: bool) -> str:
    quote, path, stem, suffix = file.groups()
    literal = path if quote == "'" else path.replace("'", "''")
    kind = "json" if "json" in suffix.lower() else "csv"
    call = f"read_{kind}('{literal}'{_unlimited(_SAMPLE_SIZES[kind])})"
    return call if has_alias or not stem or '"' in stem else f'{call} AS "{stem}"'
