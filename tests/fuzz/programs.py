"""Programs that follow the grammar and mix all statements, with little regard for meaning."""

from flowdsl.model.queries import QUERIES

NUMBERS = "0 1 1 2 2 3 5 1/2 2.5 -1 inf 1e3 1e30 1e-30 1e400 30s 2min 1800/h 5m 50km/h"
WORDS = 'a b c k i s h true false plan source "a" "" "a->b" "é" "1"'
OPERATORS = "+ - * / // % ** == != < >= and or"
FUNCTIONS = "min max abs floor ceil round sqrt column part"
MEMBERS = "value horizon status method cost factor arrived(2) arrived(a) sent(a) received(b) sent() value(1)"
SQL = (
    *("SELECT 1", "SELECT 'a' AS node, 2 AS supply", "SELECT NULL", "SELECT [1, 2], {'a': 1}", "SELECT 1 WHERE false"),
    *("SELECT 'nan'::DOUBLE AS node", "SELECT DATE '2020-01-01' AS node", "SELECT * FROM arcs", "SELECT", ""),
    *("SELECT 'a' AS tail, 'b' AS head, 1.5 AS capacity, true AS transit", "SELECT 1; SELECT 2", "SELECT 'a'::BLOB"),
)
WINDOW = "release deadline"
ATTRIBUTES = {
    "arc": f"{WINDOW} cost",
    "node": "capacity storage through x y",
    "source": f"{WINDOW} supply limit rate",
    "sink": f"{WINDOW} demand limit rate",
    "load": "capacity transit tail head node supply label commodity cost decimal encoding delimiter sheet footer",
    "floorplan": "level exits people reaction seed stair_length cell speed flow flow_down stair_up",
}
START = "param k = 2\narc a -> b capacity=k transit=1\nsource a supply=3\nsink b\nplan = max_flow T=3\n"
TABLE = "tail,head,capacity,transit,node\na,c,1,2,a\n"


class Programs:
    def __init__(self, random):
        self.random, self.pick = random, random.choice

    def word(self, words):
        return self.pick(words.split())

    def several(self, make, between=", "):
        return between.join(make() for _ in range(self.pick([0, 1, 1, 2, 2, 3])))

    def expression(self, depth=2):
        def inner():
            return self.expression(depth - 1)

        if not depth or self.random.random() < 0.5:
            return self.word(self.pick([NUMBERS, NUMBERS, "1 2 3", WORDS]))
        forms = (
            *[lambda: f"({inner()} {self.word(OPERATORS)} {inner()})"] * 4,
            lambda: f"({self.word('- + not')} {inner()})",
            lambda: f"({inner()} if {inner()} else {inner()})",
            lambda: f"{self.word(FUNCTIONS)}({self.several(inner)})",
            lambda: f"[{self.several(inner)}]",
            lambda: f"{self.word('a k plan')}[{inner()}]",
            lambda: f"{self.word('plan plan k')}.{self.word(MEMBERS)}",
            lambda: f"{self.pick(['', 'inflow'])}{{{self.pick(['0', inner()])}: {inner()}, {inner()}: {inner()}}}",
        )
        return self.pick(forms)()

    def name(self):
        return self.pick([self.word(WORDS), "a", "b", "17", f"a[{self.expression(1)}]", f"({self.expression(1)})"])

    def attributes(self, names):
        chosen = self.random.sample(names.split(), self.pick([0, 1, 1, 2]))
        return " ".join(f"{name}={self.expression()}" for name in chosen)

    def query(self):
        signature = self.pick(list(QUERIES.values()))
        given = [each.name for each in signature.parameters if each.required or self.random.random() < 0.2]
        target = self.pick(["", "", f"{self.word(WORDS)} = ", f"r[{self.expression(1)}] = "])
        change = self.pick(["", "", f"with k={self.expression()}", f"without {self.name()}"])
        return f"{target}{signature.name} {' '.join(f'{name}={self.expression()}' for name in given)} {change}"

    def statement(self, depth=2):
        def block():
            return f"{{ {self.several(lambda: self.statement(depth - 1), '; ') if depth else ''} }}"

        value, name = self.expression, self.name
        label, sql = self.pick(["", "", f"{name()}: "]), f'sql "{self.pick(SQL)}"'
        kind, file = self.word("node source sink"), self.pick(['"t.csv"', '"t.csv"', '"missing.csv"', "k", '""', sql])
        forms = (
            lambda: f"model {name()}",
            lambda: f"param {self.word('p q k s inf')} = {value()}",
            lambda: self.pick(["time continuous", "time discrete", "waiting none", "time k", "waiting k"]),
            lambda: f"step {value()} {self.pick(['', 'rounding=nearest', f'rounding={value()}'])}",
            lambda: f"import {self.pick(['buildings', 'k', chr(34) + 't.csv' + chr(34)])}",
            lambda: f"arc {label}{name()} {self.word('-> <->')} {name()} capacity={value()} transit={value()}",
            lambda: f"arc a -> c capacity=1 transit=1 {self.attributes(ATTRIBUTES['arc'])}",
            lambda: f"{kind} {name()} {self.attributes(ATTRIBUTES[kind])}",
            lambda: f"commodity {name()} {block()}",
            lambda: f"edge {label}{name()} -- {name()} delays={self.pick([value(), f'[{value()}, {value()}]'])}",
            lambda: f"element {name()} capacity={value()} transit={value()}; path {name()}, {name()}",
            lambda: (
                f"load {self.word('arcs arcs nodes sources sinks network commodities')} from {file} "
                + self.attributes(ATTRIBUTES["load"])
            ),
            lambda: f'floorplan {name()} {self.attributes(ATTRIBUTES["floorplan"])} "A.@.1"',
            lambda: f"template part(i, c={value()}) {block()}; part({self.several(value)})",
            lambda: f"corridor({self.several(value)})",
            lambda: f"for {self.word('i i i,c k')} in {self.pick([value(), sql, f'{value(0)}..{value(0)}'])} {block()}",
            lambda: f"if {value()} {block()} {self.pick(['', f'else {block()}'])}",
            lambda: f"expect {value()} {self.word('== < >=')} {value()}",
            lambda: self.pick([sql, f"sql {value()}"]),
            self.query,
            self.query,
        )
        return self.pick(forms)()

    def program(self):
        setting = self.pick(["", "", "step 1s\n", "step 1s\n", "time continuous\n"])
        statements = [self.statement() for _ in range(self.pick([1, 1, 1, 2, 4]))]
        return setting + self.pick([START, START, START, ""]) + "\n".join(statements)
