"""Numbers with units, as people write them elsewhere."""

from __future__ import annotations

import re
from decimal import Decimal

from flowdsl.model.units import SECONDS, UNITS
from flowdsl.syntax.repairs.text import NUMBER, WORD, Fault, Repair, advice, blanked, outside_texts

_SPELLINGS = {
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes mn",
    "h": "h hr hrs hour hours",
    "m": "m metre metres meter meters",
    "km": "km kms kilometre kilometres kilometer kilometers",
    "ft": "ft foot feet",
    "mi": "mi mile miles",
    "mi/h": "mph",
    "km/h": "kph kmh kmph",
    "m/s": "mps",
    "ft/s": "fps",
    "/h": "vph pph pcph",
    "/min": "vpm ppm",
    "24h": "d day days",
    "168h": "week weeks",
    "0.001s": "ms",
    "0.01m": "cm",
    "0.001m": "mm",
    "": "veh vehs vehicle vehicles car cars pcu pce person persons people pers ped peds pax p unit units step steps",
}
_MEANINGS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_PER = r"(?:\s*/\s*|\s+per\s+)"
_MEASURE = re.compile(rf"({NUMBER})(?:\s*(?!per\b)({WORD})\b(?!\s*=(?!=)))?((?:{_PER}{WORD}\b(?![\[(.]))*)")
_TIME_WORDS = "|".join(word for word, unit in _MEANINGS.items() if unit in SECONDS or word == "m")
_TIME_PART = re.compile(rf"(\d{{1,6}}(?:\.\d{{1,6}})?) ?({_TIME_WORDS})(?![^\W\d])")
_SUM_OF_TIMES = re.compile(rf"(?<![\w.])(?:{_TIME_PART.pattern} ?){{2,}}|(?<![\w.])\d{{1,6}}(?:h|min)\d\d?\b(?![.\w])")
_CLOCK = re.compile(r"(?<![\w.:])(\d{1,6}):([0-5]\d)(?::([0-5]\d))?(?: ?(h|min)\b(?!\s*=))?(?![\w.:])")
_METRES = re.compile(rf"({NUMBER} ?|/ ?)m\b(?!\s*[/*=])")
UNITS_ARE = f"the units are {', '.join(UNITS[:-1])} and {UNITS[-1]}"


def with_units(code: str, fault: Fault) -> str:
    """`5 minutes` becomes `5min`, and `1800 veh/hr` becomes `1800/h`."""

    def respelt(found: re.Match[str]) -> str:
        count, first, divisors = found[1], found[2], re.split(_PER, found[3])[1:]
        words = [first, *divisors] if first else divisors
        if any(word.lower() not in _MEANINGS or word == "M" for word in words) or any(map(fault.defines, divisors)):
            return found[0]
        unit = _MEANINGS[first.lower()] if first else ""
        if scale := re.match(r"[\d.]+", unit):
            count = _decimal(Decimal(count) * Decimal(scale[0]))
            unit = unit[scale.end() :]
        for divisor in filter(None, (_MEANINGS[word.lower()] for word in divisors)):
            unit += f"/{_operand(divisor)}"
        is_divisor = "/" in unit and code[: found.start()].rstrip().endswith("/")
        if "".join(found[0].split()) == count + unit:
            return found[0]
        return f"({count}{unit})" if is_divisor else count + unit

    return _MEASURE.sub(respelt, code)


def _operand(unit: str) -> str:
    return unit if unit in UNITS else f"(1{unit})" if not unit[0].isdigit() else f"({unit})"


def with_one_unit(code: str, fault: Fault) -> str:
    """`1h30min` and `1h30` become `90min`."""

    def summed(found: re.Match[str]) -> str:
        text = found[0] + ("" if not found[0][-1].isdigit() else "min" if "h" in found[0] else "s")
        parts = [(Decimal(count), _MEANINGS[word]) for count, word in _TIME_PART.findall(text)]
        seconds = sum(count * SECONDS.get(unit, 60) for count, unit in parts)
        return _time(Decimal(seconds)) + " " * text.endswith(" ")

    return _SUM_OF_TIMES.sub(summed, code)


def without_clock(code: str, last_unit: str) -> str:
    """`1:30` becomes `90min` or `90s`. In a profile, only before a further colon can it be a time."""

    def counted(found: re.Match[str]) -> str:
        seconds = 0
        for part in filter(None, found.groups()[:3]):
            seconds = seconds * 60 + int(part)
        unit = "s" if found[3] or found[4] == "min" else "min" if found[4] else last_unit
        return _time(Decimal(seconds * SECONDS[unit]))

    pieces = re.split(r"(\{[^{}]*\})", code)
    keys = re.compile(r"(?<![\w.:])(\d{1,6}):([0-5]\d)(?::([0-5]\d))?()(?=:\s)")
    return "".join((keys if piece.startswith("{") else _CLOCK).sub(counted, piece) for piece in pieces)


def _time(seconds: Decimal) -> str:
    unit = next(unit for unit in reversed(SECONDS) if unit == "s" or not seconds % SECONDS[unit])
    return _decimal(seconds / SECONDS[unit]) + unit


def _decimal(number: Decimal) -> str:
    return f"{number.normalize():f}"


def misspelt_unit(fault: Fault) -> Repair | None:
    """`1800/hour` parses, and `hour` is then not defined."""
    word = fault.line[fault.start : fault.end]
    is_unknown = f"`{word}`" in fault.message and re.search("is not defined|no column", fault.message)
    if not is_unknown or (unit := _MEANINGS.get(word.lower())) is None or word in (*UNITS, "p", "d"):
        return None
    before = fault.line[: fault.start].rstrip()
    # In `2 * minutes`, but not in `speed * minutes`, the word is more likely a unit than a missing param.
    if not (before.endswith("/") or (unit and re.search(r"\*$" if word[-1] != "s" else r"\d\s*\*$", before))):
        return None
    if not unit:
        line = fault.replaced(slice(len(before[:-1].rstrip()), fault.end), "")
        return Repair(advice("a plain number is an amount for each step", line)) if "step" in word else None
    line = fault.replaced(slice(fault.start, fault.end), _operand(unit))
    return Repair(advice(UNITS_ARE, outside_texts(line, with_units, fault)))


def metres_for_minutes(fault: Fault) -> Repair | None:
    """Where a time or a rate is wanted, and the length comes from an `m` that is divided by no speed."""
    wrong = re.search(r"(?:is|add|compare|of|and) ([\d.]+(?:/m|k?m))\b(?![/*])", fault.message)
    wants_time = re.search(r"must be a (time|rate)|\(a time\)|^`(?![xy]`)\w+` is .* has no `step`", fault.message)
    if not wrong or not (wants_time or ".horizon" in fault.line[fault.start : fault.end]):
        return None
    line, marked = fault.line, slice(fault.start, fault.end)
    code = outside_texts(line[marked], lambda code, _: _METRES.sub(r"\1min", code), fault)
    if code != line[marked]:
        line = fault.replaced(marked, code)
    elif param := re.search(rf"\bparam ({WORD}) *= *{wrong[1]}\b(?= *(?:[#;\n]|$))", fault.source.text):
        line = f"{param[0]}in" if param[1] in re.findall(WORD, blanked(line)[marked]) else ""
    else:
        line = ""
    if not line:
        return None
    hint = advice("m is metres, and min is minutes", line)
    if "has no `step`" in fault.message:
        return Repair(f"{hint}, and say how long a step is, with a line such as `step 10s`")
    return Repair(f"{hint}; if it is a length, divide it by a speed" if "/" not in wrong[1] else hint)
