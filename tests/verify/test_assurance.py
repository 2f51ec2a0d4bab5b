"""What the verifier says that it established, and that it passes no column which it does not know."""

from dataclasses import replace

import pytest

from flowdsl.model import Assurance, Flow, InternalError, Numbers, Status
from flowdsl.model.attributes import ATTRIBUTES, Attribute, Measure
from flowdsl.model.queries import QUERIES
from flowdsl.solvers.methods import METHODS
from flowdsl.verify import checks, verify
from tests.verify.answers import rejects
from tests.verify.solved import CASES, answered

PROVED, TOLERANCE, FEASIBLE, PLAUSIBLE = Assurance
