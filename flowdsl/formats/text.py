"""The one place where bytes become text."""

import codecs
import re
import unicodedata

from flowdsl.model import Diagnostic, Source, Span, refusal

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]*[^\x00-\x7f][^\x00-@\[-`{-\x7f]*")
_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|#.*')
# What other code pages, and stray UTF-8, look like when they are read as cp1252.
_NOT_WESTERN = re.compile(
    r"[À-ÿ]{4}|[a-z][À-ÖØ-Þ]|[ÂÃ][^\x00-\x7fÀ-ÿ]|[ƒ†‡ˆ‰˜ŠšŽžŸ¤¦¨¬¯¸]|[£¥¹³¼¾±][a-zß-ÿ]|[A-Za-z][‚„”•¿¡¢§¶÷][a-z]|â€"
)


class GuessedText(str):
    """Text that is not Unicode, and was taken for cp1252."""

    __slots__ = ()


def guessed_encoding(name: str, example: str) -> Diagnostic:
    return Diagnostic(f"`{name}` is not UTF-8, so it was read as cp1252, as in `{example[:40]}`", "save it as UTF-8")


def encoding_warnings(source: Source) -> list[Diagnostic]:
    """For a model's text, whose comments may be garbled without harm."""
    for line, text in enumerate(source.text.split("\n") if isinstance(source.text, GuessedText) else (), 1):
        if word := _WORD.search(_COMMENT.sub(r"\1", text)):
            span = Span(source, line, word.start() + 1, line, word.end() + 1)
            return [guessed_encoding(source.name, word[0]).at(span)]
    return []


def decode(data: bytes, name: str) -> str:
    """The text of a file, with `\\n` for every line end. A byte-order mark decides; else UTF-8, then cp1252."""
    return _decode(data, name, None)[0]


def exact_codec(data: bytes, name: str) -> str:
    """The codec by which `decode` reads a file, in the form that keeps its byte-order mark as a character."""
    used = _decode(data, name, None)[1]
    if used in ("utf-16", "utf-32"):
        return f"{used}-le" if data.startswith(codecs.BOM_UTF16_LE) else f"{used}-be"
    return used.removesuffix("-sig")


def decode_table(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """As `decode`, with a remark on what was assumed. Refuses text that does not look right in cp1252."""
    text, used = _decode(data, name, encoding, errors="replace")
    if encoding or used != "cp1252":
        return text, ()
    if odd := _NOT_WESTERN.search(text) or re.search("\ufffd", text):
        line, column = text.count("\n", 0, odd.start()) + 1, odd.start() - text.rfind("\n", 0, odd.start())
        hint = 'save it as UTF-8, or name its code page in the load, as in `encoding="cp1252"`, "cp1250" or "cp1251"'
        span = Span(Source(name, text), line, column, line, column + len(odd[0]))
        raise refusal(f"`{name}` is not UTF-8, and its encoding cannot be told", hint, span)
    first = next(position for position, letter in enumerate(text) if not letter.isascii())
    example = _WORD.findall(text[max(first - 20, 0) : first + 20])[0]
    return text, (f"encoding assumed to be cp1252, as in `{example}`",)


def _decode(data: bytes, name: str, given: str | None, errors: str = "strict") -> tuple[str, str]:
    """The text and its encoding. `errors` is for cp1252, the last resort."""
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    line = 1
    for encoding in marked or ([given] if given else _candidates(data)):
        try:
            text = data.decode(encoding, errors if encoding == "cp1252" and not given else "strict")
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        except (LookupError, ValueError):
            raise refusal(f"`{encoding}` is no known encoding", 'give one such as "utf-8" or "cp1252"') from None
        text = text.lstrip("\ufeff").rstrip("\0\x1a")
        if "\0" not in text:
            text = unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
            return GuessedText(text) if encoding == "cp1252" and not given else text, encoding
    span = Span(Source(name), line, 1, line, 1)
    if given and not marked:
        raise refusal(f"`{name}` is not {given} text", "give its true `encoding=`, or save it as UTF-8", span)
    raise refusal(f"`{name}` is not a text file", "save it as UTF-8 text", span)


def _candidates(data: bytes) -> list[str]:
    """Without a mark, UTF-16 shows in the zero half of its ASCII letters."""
    even, odd = data[0:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return [encoding]
    return ["utf-8", "cp1252"]
