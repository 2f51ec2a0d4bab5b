"""Everybody leaves at once for the nearest exit: step by step, in fractions, with a list for each arc."""

from collections import Counter, defaultdict
from fractions import Fraction

from flowdsl.model import INF
from tests.support.reference import value_at

LAST_CHANGE = 40
"""No random model changes after this step."""


class Reference:
    """`room` gives the most on each arc. With it, no transit time may be 0, as the order of the nodes would count."""

    def __init__(self, model, room=None):
        self.model, self.room = model, room
        self.arcs, self.terminals = model.arcs, model.terminals
        self.sources = [k for k in range(len(self.terminals)) if self.terminals.is_source[k]]
        self.at_home = {k: Fraction(self.terminals.amount[k]) for k in self.sources}
        self.moving = defaultdict(list)
        self.standing = Counter()
        self.received = Counter()
        self.arrivals = Counter()
        self.last_turns = self.places_behind_last_turns()

    def sinks_from(self, node, *, by_arc):
        arcs, terminals, seen, pending = self.arcs, self.terminals, set(), [(node, by_arc)]
        while pending:
            node, by_arc = pending.pop()
            if (node, by_arc) not in seen and (self.model.nodes.through[node] or not by_arc):
                wide = (
                    a for a in range(len(arcs)) if any(value_at(arcs, "capacity", a, t) for t in range(LAST_CHANGE))
                )
                pending += [(arcs.head[a], True) for a in wide if arcs.tail[a] == node]
            seen.add((node, by_arc))
        at = {node for node, _ in seen}
        return [
            k for k in range(len(terminals)) if k not in self.sources and terminals.node[k] in at and terminals.rate[k]
        ]

    def places_behind_last_turns(self):
        """For each arc that leads from a choice of sinks to one shelter: that shelter, and its places for outsiders."""
        turns, terminals = {}, self.terminals
        for a in range(len(self.arcs)):
            behind = self.sinks_from(self.arcs.head[a], by_arc=True)
            has_choice = behind != self.sinks_from(self.arcs.tail[a], by_arc=False)
            if len(behind) == 1 and terminals.amount[behind[0]] < INF and has_choice:
                locals_ = (k for k in self.sources if self.sinks_from(terminals.node[k], by_arc=False) == behind)
                turns[a] = [behind[0], terminals.amount[behind[0]] - sum(terminals.amount[k] for k in locals_)]
        return turns

    def places(self, arc):
        return max(self.last_turns[arc][1], 0) if arc in self.last_turns else INF

    def run(self):
        """By sink and step."""
        self.now = last_move = 0
        while self.now <= max(last_move + 2, LAST_CHANGE):
            if self.step() or any(self.moving.values()):
                last_move = self.now
            self.now += 1
        return +self.arrivals

    def capacity(self, link, t):
        kind, row = link
        if kind == "arc":
            part, node = self.arcs, self.arcs.tail[row]
            most, transit = value_at(part, "capacity", row, t), value_at(part, "transit", row, t)
        else:
            part, node, most, transit = self.terminals, self.terminals.node[row], self.terminals.rate[row], 0
        is_open = part.release[row] <= t and t + transit <= part.deadline[row]
        return most if is_open and (kind == "source" or value_at(self.model.nodes, "capacity", node, t)) else 0

    def wait(self, link):
        return next((t - self.now for t in range(self.now, self.now + LAST_CHANGE) if self.capacity(link, t)), INF)

    def ways(self):
        """The first link from each node: for those who start there, and for those who came by an arc."""
        nowhere = (INF, 0, None)
        starting = dict.fromkeys(range(len(self.model.nodes)), nowhere)
        for k in range(len(self.terminals)):
            if k not in self.sources and self.received[k] < self.terminals.amount[k]:
                node = self.terminals.node[k]
                starting[node] = min(starting[node], (self.wait(("sink", k)), 0, ("sink", k)), key=lambda way: way[0])
        passing = dict(starting)
        for _ in starting:
            for a in range(len(self.arcs)):
                node, (time, arcs, _) = self.arcs.tail[a], passing[self.arcs.head[a]]
                time += self.wait(("arc", a)) + value_at(self.arcs, "transit", a, self.now)
                if time < INF and self.places(a):
                    starting[node] = min(starting[node], (time, arcs + 1, ("arc", a)))
                    passing[node] = starting[node] if self.model.nodes.through[node] else passing[node]
        return starting, passing

    def step(self):
        starting, passing = self.ways()
        self.used, has_moved = Counter(), False
        self.held = {a: self.standing["arc", a] + sum(x for _, x in self.moving[a]) for a in range(len(self.arcs))}
        for k in self.sources:
            leaving = min(self.at_home[k], self.capacity(("source", k), self.now))
            self.at_home[k] -= leaving
            self.standing["source", k] += leaving
        while True:
            for a, moving in self.moving.items():
                while moving and moving[0][0] <= self.now:
                    self.standing["arc", a] += moving.pop(0)[1]
            merges = defaultdict(list)
            for kind, row in +self.standing:
                node = self.arcs.head[row] if kind == "arc" else self.terminals.node[row]
                onward = (passing if kind == "arc" else starting)[node][2]
                if onward:
                    merges[node, onward].append((kind, row))
                else:
                    self.standing[kind, row] = 0
            if not sum(self.merge(node, onward, links) for (node, onward), links in merges.items()):
                return has_moved
            has_moved = True

    def merge(self, node, onward, links):
        kind, row = onward
        most = self.capacity(onward, self.now)
        if self.room and kind == "arc":
            most = min(most, self.room[row] - self.held[row])
        most = min(most - self.used[onward], value_at(self.model.nodes, "capacity", node, self.now) - self.used[node])
        if kind == "sink":
            most = min(most, self.terminals.amount[row] - self.received[row])
        else:
            most = min(most, self.places(row))
        offers = {link: min(self.standing[link], self.may_leave(link)) for link in links}
        amount = min(most, sum(offers.values()))
        left, weights = amount, {link: self.weight(link, node) for link in links}
        for link in sorted(links, key=lambda link: offers[link] / weights[link]):
            share = min(offers[link], left * weights[link] / sum(weights.values()))
            del weights[link]
            left -= share
            self.standing[link] -= share
            self.used["from", link] += share
        self.used[onward] += amount
        self.used[node] += amount
        if kind == "sink":
            self.received[row] += amount
            self.arrivals[row, self.now] += amount
        elif amount:
            if row in self.last_turns:
                self.last_turns[row][1] -= amount
            self.moving[row].append((self.now + value_at(self.arcs, "transit", row, self.now), amount))
        return amount

    def may_leave(self, link):
        is_road = self.room and link[0] == "arc"
        return self.arcs.capacity[link[1]] - self.used["from", link] if is_road else INF

    def weight(self, link, node):
        """Where queues take no room, it does not matter who passes first."""
        kind, row = link
        if not self.room:
            return Fraction(1)
        if kind == "arc":
            return Fraction(self.arcs.capacity[row])
        widest = max((self.arcs.capacity[a] for a in range(len(self.arcs)) if self.arcs.tail[a] == node), default=1)
        neighbours = sum(self.terminals.amount[k] for k in self.sources if self.terminals.node[k] == node)
        return Fraction(widest * self.terminals.amount[row], neighbours)
