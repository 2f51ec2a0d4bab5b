"""Writes the measurements of a run as tables, between the markers of a page."""

from benchmarks.bars import Figure, bars, lead, overhead, ratio

BEGIN, END = "<!-- make bench: begin -->", "<!-- make bench: end -->"
PEERS = {
    "maximum-flow": "OR-Tools, one maximum flow",
    "lemon": "LEMON, cost scaling",
    "ortools": "OR-Tools, minimum cost flow",
    "networkx": "networkx, network simplex",
}


def write(path, record):
    before, after = around_tables(path)
    draft = path.with_name(path.name + ".new")
    draft.write_text(f"{before}{BEGIN}\n\n{tables(record)}\n\n{END}{after}", encoding="utf-8")
    draft.replace(path)


def around_tables(path):
    text = path.read_text(encoding="utf-8") if path.exists() else f"{BEGIN}\n{END}\n"
    before, _, rest = text.partition(BEGIN)
    _, found, after = rest.partition(END)
    if not found:
        raise SystemExit(f"{path} has no place for the tables: add the lines {BEGIN} and {END}")
    return before, after


def tables(record):
    sections = {
        "Bars": _table(("ratio", "measured", "bar", "verdict"), map(_bar_row, bars(record))),
        "Beside the peers": _peers(record["instances"]),
        "flowdsl alone": _ours(record["instances"], record["start"].get("start-up")),
        "Starting": _table(
            ("run", "s", "MB"), ((name, _cell(run, "clock"), _memory(run)) for name, run in record["start"].items())
        ),
        "Static flows": _rows(record.get("static")),
        "Cheapest flows": _rows(record.get("costs")),
        "Sweeps": _rows(record.get("sweep")),
        "Plans in traffic": _rows(record.get("traffic")),
        "Small models that are hard": _rows(record.get("cliffs")),
        "Commodities": _rows(record.get("commodities")),
    }
    return "\n\n".join([_heading(record), *(f"### {title}\n\n{body}" for title, body in sections.items() if body)])


def _heading(record):
    lines = [f"- {name}: {text}" for name, text in record["setting"].items()]
    for title, names in (("Failed", record["failed"]), ("Not reached by this run", record["pending"])):
        lines += [f"- **{title}:** {'; '.join(names)}"] * bool(names)
    return "\n".join(lines)


def _bar_row(bar):
    limit = f"at least {bar.least}" if bar.most is None else f"at most {bar.most}"
    return bar.title, _text(bar.figure, 2), limit, bar.verdict


def _peers(instances):
    rows = [
        (
            name,
            f"{runs['expansion']['arcs']:,}",
            title,
            _cell(run),
            _memory(run),
            _text(ratio(run, runs["solver"])),
            "stopped" if run["stopped"] else "agrees",
        )
        for name, runs in instances.items()
        for peer, title in PEERS.items()
        if (run := runs.get(peer))
    ]
    return _table(("instance", "expanded arcs", "peer", "s", "MB", "peer / solver", "answer"), rows)


def _ours(instances, start_up):
    header = ("instance", "arcs", "horizon", "solver, s", "solver, MB", "command, s", "command, MB")
    header += ("`waiting none`, s", "command / (2 × solver + start-up)", "fastest peer / solver")
    rows = [
        (
            name,
            f"{solver['arcs']:,}",
            f"{solver['horizon']:,}",
            _cell(solver),
            _memory(solver),
            _cell(runs.get("command"), "clock"),
            _memory(runs.get("command")),
            _cell(runs.get("waiting-none")),
            _text(overhead(runs, start_up), 2),
            _text(lead(runs)),
        )
        for name, runs in instances.items()
        if (solver := runs.get("solver"))
    ]
    return _table(header, rows)


def _rows(part):
    return part and _table(part["header"], part["rows"])


def _cell(run, key="seconds", digits=3):
    return _text(run and Figure(run[key], run.get("stopped", False)), digits)


def _memory(run):
    return _cell(run, "megabytes", 0)


def _text(figure, digits=1):
    return figure.text(digits) if figure else "–"


def _table(header, rows):
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines]) if lines else ""
