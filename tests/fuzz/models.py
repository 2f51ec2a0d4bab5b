"""Small random models that mix features, and queries on them. Most are valid."""

from flowdsl.model.queries import QUERIES
from flowdsl.solvers.methods import METHODS

NODES = "abcde"
FEATURES = (
    "commodities congestion continuous units windows profiles limits costs negative nodes fractions no_waiting "
    "open_times rates infinite edges huge tiny"
)
ROWS = ("#@..#.1#", "#.@+..1#", "#..=,..#", "#@@@#..#", "A......#", "#......B", "########", "#.#@#..#")


class Models:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        density = self.pick([0.1, 0.2, 0.35])
        self.features = {feature for feature in FEATURES.split() if random.random() < density}
        self.shape = self.pick(["arcs"] * 10 + ["abstract", "abstract", "floor"])
        self.arcs, self.terminals, self.nodes = [], [], []

    def has(self, feature, chance=0.5):
        return feature in self.features and self.random.random() < chance

    def time(self):
        if self.has("units", 0.3):
            return self.pick(["0s", "45s", "1min", "2.5min"])
        return self.pick(["1/2", "3/2", "2/3"] if self.has("continuous", 0.3) else "0112235")

    def amount(self):
        if self.has("tiny", 0.2):
            return self.pick(["1 + 1e-9", "1000033/1000003", "1 + 1e-30"])
        if self.has("huge", 0.3):
            return self.pick(["1e9", "2**62", "2**63", "1e30"])
        return self.count()

    def count(self):
        """An amount that must all arrive, and so sets the horizon."""
        return self.pick(["1/2", "7/3", "0.1"] if self.has("fractions") else "0112234559")

    def rate(self):
        if self.has("infinite", 0.3):
            return "inf"
        return self.pick(["lanes", "90/h" if self.has("units") else "2", *[self.amount()] * 4])

    def window(self, feature):
        release = f" release={self.time()}" if self.has(feature, 0.4) else ""
        return release + (f" deadline={self.pick('345689')}" if self.has(feature, 0.4) else "")

    def changing(self, value):
        return (
            f"{{0: {value()}, {self.pick('123')}: {value()}, 5: {value()}}}" if self.has("profiles", 0.3) else value()
        )

    def arc(self, tail, head):
        self.arcs.append(f"r{len(self.arcs)}")
        self.nodes += [tail, head]
        transit = self.pick(["-1", "-2"]) if self.has("negative", 0.3) else self.changing(self.time)
        if self.has("congestion"):
            transit = self.pick(["inflow{1: 1, 3: 2}", "inflow{1/2: 0, 2: 3}", "inflow{2: 1}", "inflow{1: 1, inf: 2}"])
        cost = f" cost={self.pick(['0', '1', '3', '1/2', '2', '-1'])}" if self.has("costs", 0.8) else ""
        ends = f"{self.arcs[-1]}: {tail} {self.pick(['->'] * 5 + ['<->'])} {head}"
        return f"arc {ends} capacity={self.changing(self.rate)} transit={transit}{cost}{self.window('windows')}"

    def node(self, name):
        options = [f"capacity={self.changing(self.rate)}", f"storage={self.amount()}", "through=false", "x=1 y=2"]
        return f"node {name} {' '.join(self.random.sample(options, self.pick([1, 2])))}"

    def terminal(self, kind, node, amount):
        self.terminals.append(f"t{len(self.terminals)}")
        bound = "supply" if kind == "source" else "demand"
        limited = self.has("limits", 0.8) or (kind == "source" and self.supplied)
        size = f" {self.pick([bound] * 3 + ['limit'])}={self.pick([amount, amount, self.count()])}" if limited else ""
        rate = f" rate={self.rate()}" if self.has("rates") else ""
        return f"{kind} {self.terminals[-1]}: {node}{size}{rate}{self.window('open_times')}"

    def ends(self):
        amount, lines = self.count(), []
        for kind, usual in (("source", min), ("sink", max)):
            for _ in range(self.pick([0] + [1] * 10 + [2] * 6 + [3]) if self.nodes else 0):
                lines.append(self.terminal(kind, self.pick([usual(self.nodes), self.pick(self.nodes)]), amount))
        return lines

    def network(self):
        pairs = [sorted(self.random.sample(NODES, 2)) for _ in range(self.pick([0, 1, 2, 3, 3, 4, 4, 5, 6, 7, 8]))]
        lines = [self.arc(*self.pick([pair] * 8 + [pair[::-1], pair[:1] * 2])) for pair in pairs]
        return lines + [self.node(name) for name in sorted(set(self.nodes)) if self.has("nodes")]

    def abstract(self):
        self.arcs = self.nodes = list(NODES[: self.pick([1, 3, 4, 5])])
        lines = [f"element {name} capacity={self.rate()} transit={self.time()}" for name in self.nodes]
        for _ in range(self.pick([0, 1, 1, 2, 3])):
            path = {"a", self.pick(self.nodes), self.pick(self.nodes), self.pick([self.nodes[-1], *self.nodes[-2:]])}
            lines.append(f"path {', '.join(sorted(path))}")
        return lines

    def floor(self):
        self.arcs, self.terminals, self.nodes = ["A"], ["A"], ["A"] if self.pick([0, 1]) else []
        lines = []
        storeys = ("ground", "upper")[: self.pick([1, 1, 2])]
        for name in storeys:
            rows = "\n".join(
                ["########", ROWS[0], ROWS[1], *self.random.sample(ROWS[2:], self.pick([0, 1])), "#AA##B##"]
            )
            rows = rows if len(storeys) > 1 else rows.replace("1", ".")
            more = self.pick(["", "", "people=2", "reaction=[0s, 3s]", "reaction=2s", "people=0", "stair_length=1m"])
            lines.append(f'floorplan {name} {more} """\n{rows}\n"""')
        return lines + ([self.arc("A", "e")] if self.nodes else [])

    def model(self):
        self.supplied = self.random.random() < 0.6
        lines = ["param lanes = 2"]
        lines += ["step 1s"] if self.shape == "floor" else ["step 1min"] * ("units" in self.features)
        if self.shape == "floor":
            self.features.discard("units")
        lines += ["time continuous"] * ("continuous" in self.features) + ["waiting none"] * self.has("no_waiting", 1)
        lines += {"arcs": self.network, "abstract": self.abstract, "floor": self.floor}[self.shape]()
        for _ in range(self.pick([1, 3, 4]) * self.has("edges", 1)):
            lines.append(
                "edge {} -- {} delays=[{}, {}]".format(*self.random.sample(NODES, 2), self.time(), self.time())
            )
        if "commodities" in self.features:
            lines += [f"commodity {name} {{ {'; '.join(self.ends())} }}" for name in "pqr"[: self.pick([1, 2, 2, 3])]]
        else:
            lines += self.ends()
        return "\n".join(lines)

    def argument(self, parameter):
        order = self.random.sample(self.terminals, self.pick([len(self.terminals)] * 4 + [len(self.terminals) // 2]))
        values = {
            "T": ["0", "1", "4", "7", "7", "10", self.time()],
            "time": [self.time()],
            "amount": [self.count()],
            "budget": ["0", "5", "20", "-1", "7/2"],
            "eps": ["1/2", "1", "3", "0.3"],
            "arc": self.arcs or ["r0"],
            "order": [f"[{', '.join(order)}]"],
            "top": ["1", "3"],
            "widen": ["2", "3/2", "1", "10"],
            "runs": ["0", "1", "2"],
            "seed": ["0", "7"],
            "on": ["contraflow", "choose_sinks"],
            "most": ["0", "1", "2"],
            "count": ["0", "1", "2"],
            "effort": ["1/100", "1/1000"],
            "exits": ["assign_exits"],
            "follow": ["earliest_arrival", "max_flow"],
            "compliance": ["0", "0.7", "1", "70"],
            "jam_density": ["1", "133"],
            "in": ["lanes"],
        }
        return f"{parameter.name}={self.pick(parameter.choices or values[parameter.name])}"

    def query(self):
        method = self.pick(METHODS)
        if self.shape == "floor" and self.random.random() < 0.4:
            method = self.pick([row for row in METHODS if row.query in ("simulate", "assign_exits")])
        if self.shape == "abstract" and self.random.random() < 0.7:
            method = self.pick([row for row in METHODS if row.abstract])
        if self.has("edges", 0.1):
            method = self.pick([row for row in METHODS if row.query == "matching"])
        named = self.random.random() < 0.4
        words = [method.query]
        for parameter in QUERIES[method.query].parameters[:-1]:
            needed = parameter.required or parameter.name == "runs" or (named and parameter.name in method.needs)
            needed |= parameter.name == "effort"
            if needed or self.random.random() < {"T": 0.6, "on": 0.02}.get(parameter.name, 0.2):
                words.append(self.argument(parameter))
        words += [f"method={method.name}"] * named
        if self.random.random() < 0.05:
            return f"for n in 0..2 {{ swept[n] = {' '.join(words)} with lanes=n }}"
        if self.random.random() < 0.1:
            words.append(f"with lanes={self.amount()}")
        if self.arcs and self.random.random() < 0.15:
            words.append(f"without {self.pick(self.arcs + self.nodes[:1])}")
        return " ".join(words)
