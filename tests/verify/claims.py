"""Real answers, as the verifier gets them."""

from functools import cache
from unittest.mock import patch

import flowdsl
from flowdsl.model import Context, Query
from flowdsl.runtime import answering
from flowdsl.verify import verify
from tests.buildings.test_simulation import building

ARCS = (
    "arc s -> z capacity=2 transit=1 cost=3\narc s -> m capacity=1 transit=1 cost=1\narc m -> z capacity=1 transit=2\n"
)
ROAD = ARCS + "source s supply=9\nsink z\n"
OPEN_ROAD = ARCS + "source s\nsink z\n"
CUT_OFF = ROAD + "arc z -> far capacity=1 transit=1\nsource far supply=1\n"
CONTINUOUS = "time continuous\n" + ROAD
CONGESTED = "arc s -> z capacity=2 transit=inflow{1: 1, 2: 2}\nsource s supply=6\nsink z\n"
SHARED = ARCS + "commodity a { source s supply=4; sink z }\ncommodity b { source s supply=3; sink m }\n"
RIVALS = """arc s -> m capacity=1 transit=0
arc m -> y capacity=1 transit=0
arc m -> z capacity=1 transit=1
source s supply=2
sink y limit=1
sink z limit=1
"""
ABSTRACT = "element a capacity=2 transit=1\nelement b capacity=1 transit=1\npath a, b\nsource a supply=3\nsink b\n"
EDGES = "edge a -- b\nedge b -- c\n"
FLOOR = "a floor plan"


@cache
def claim(declarations, question):
    """The model, the query and the solution."""
    if declarations == FLOOR:
        model, query = building("A.pp."), Query("simulate", {"runs": 2})
        return model, query, answering.answer_query("sim", model, query, {}, Context()).solution
    with patch.object(answering, "verify", wraps=verify) as spy, flowdsl.connect() as session:
        session.run(f"{declarations}answer = {question}")
    return spy.call_args.args
