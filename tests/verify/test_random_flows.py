"""On random journeys that ignore every bound, the verifier agrees with a walk through the steps."""

from collections import Counter
from fractions import Fraction
from random import Random

from hypothesis import given
from hypothesis import strategies as st

from flowdsl.model import Flow, InternalError, Solution, Status
from flowdsl.transforms.intervals import canonical
from flowdsl.verify import verify
from tests.support.builders import rates
from tests.support.reference import value_at
from tests.support.strategies import mixed_models
from tests.verify.answers import ask, waiting_by_step

HORIZON = 9


def random_journeys(model, random):
    """Amounts by (arc, step) and by (terminal, step)."""
    arcs, terminals = model.arcs, model.terminals
    on_arcs, at_terminals = Counter(), Counter()
    for _ in range(random.randint(1, 4)):
        source = random.choice([k for k in range(len(terminals)) if terminals.is_source[k]])
        v, departure, legs = terminals.node[source], random.randint(0, 3), []
        t = departure
        for _ in range(5):
            t += random.choice([0] * 12 + [1, 1, 2, -1])
            sinks = [k for k in range(len(terminals)) if terminals.node[k] == v and not terminals.is_source[k]]
            onward = [a for a in range(len(arcs)) if arcs.tail[a] == v]
            if sinks and (not onward or random.random() < 0.7):
                amount = random.choice([1, Fraction(1, 3)])
                for later in range(random.randint(1, 3)):
                    on_arcs.update({(a, step + later): amount for a, step in legs})
                    at_terminals.update(
                        {(source, departure + later): amount, (random.choice(sinks), t + later): amount}
                    )
                break
            if not onward or t < 0:
                break
            a = random.choice(onward)
            legs.append((a, t))
            v, t = arcs.head[a], t + value_at(arcs, "transit", a, t)
    return on_arcs, at_terminals


def walk_through(model, on_arcs, at_terminals):
    """What waits at each node after each step, or None if the flow breaks a rule."""
    nodes, arcs, terminals = model.nodes, model.arcs, model.terminals
    arrived, left, started, delivered, moved = (Counter() for _ in range(5))
    for (a, t), amount in on_arcs.items():
        arrival = t + value_at(arcs, "transit", a, t)
        in_time = arcs.release[a] <= t <= HORIZON and 0 <= arrival <= min(HORIZON, arcs.deadline[a])
        if not in_time or amount > value_at(arcs, "capacity", a, t):
            return None
        left[arcs.tail[a], t] += amount
        arrived[arcs.head[a], arrival] += amount
    for (k, t), amount in at_terminals.items():
        moved[k] += amount
        in_time = terminals.release[k] <= t <= min(HORIZON, terminals.deadline[k])
        if not in_time or amount > terminals.rate[k] or moved[k] > terminals.amount[k]:
            return None
        (started if terminals.is_source[k] else delivered)[terminals.node[k], t] += amount
    waiting = {}
    for v in range(len(nodes)):
        stock = came_by_arc = 0
        for t in range(HORIZON + 1):
            stock += arrived[v, t] + started[v, t] - left[v, t] - delivered[v, t]
            came_by_arc = 0 if nodes.through[v] else max(came_by_arc + arrived[v, t] - delivered[v, t], 0)
            if not came_by_arc <= stock <= (nodes.storage[v] if t < HORIZON else 0):
                return None
            if left[v, t] + delivered[v, t] > value_at(nodes, "capacity", v, t):
                return None
            waiting |= {(v, t): stock} if stock else {}
    return waiting


def as_rates(amounts):
    return canonical(rates(*((item, t, t + 1, amount) for (item, t), amount in amounts.items())))


@given(mixed_models(obligations=False, max_nodes=4), st.integers(0, 2**32).map(Random))
def test_the_verdict_and_the_waiting_agree_with_a_walk_through_the_steps(model, random):
    for _ in range(8):
        on_arcs, at_terminals = random_journeys(model, random)
        value = sum(amount for (k, _), amount in at_terminals.items() if not model.terminals.is_source[k])
        solution = Solution(Status.FEASIBLE, HORIZON, value, Flow(as_rates(on_arcs), as_rates(at_terminals)))
        try:
            waiting = waiting_by_step(verify(model, ask("transshipment", T=HORIZON), solution).waiting)
        except InternalError:
            waiting = None
        assert waiting == walk_through(model, on_arcs, at_terminals)
