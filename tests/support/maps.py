"""Small maps, and what a model makes of them."""

from flowdsl.compiler import compile_program
from flowdsl.model import Source


def loaded(path, rest=""):
    return compile_program([Source("<test>", f'step 1s\nload network from "{path.as_posix()}" {rest}')])


def arcs_of(program):
    """Tail, head, capacity an hour, and seconds."""
    arcs, names = program.model.arcs, program.model.nodes.name
    rows = zip(arcs.tail, arcs.head, arcs.capacity, arcs.transit, strict=True)
    return sorted((names[tail], names[head], capacity * 3600, transit) for tail, head, capacity, transit in rows)


def osm_text(*ways, barrier=None):
    """Nodes 1 to 5 lie 1001.06 m apart along a meridian. A way is its nodes and its tags."""

    def tags(given):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in given.items())

    lines = [
        f'<node id="{n}" lat="{49.991 + n * 0.009:.3f}" lon="8">{tags(barrier or {}) * (n == 2)}</node>'
        for n in range(1, 6)
    ]
    for number, (nodes, given) in enumerate(ways, 10):
        references = "".join(f'<nd ref="{node}"/>' for node in nodes)
        lines.append(f'<way id="{number}">{references}{tags({"highway": "residential", **given})}</way>')
    return "\n".join(['<osm version="0.6">', *lines, "</osm>"])
