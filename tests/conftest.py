"""Property tests are repeatable and quick. `FLOWDSL_EXAMPLES=2000 pytest` runs them deep, on fresh random input."""

import os
import sys

import pytest
from hypothesis import HealthCheck, settings

DEEP_EXAMPLES = os.environ.get("FLOWDSL_EXAMPLES")

settings.register_profile(
    "flowdsl",
    max_examples=int(DEEP_EXAMPLES or 60),
    derandomize=not DEEP_EXAMPLES,
    deadline=None,
    database=None,
    print_blob=True,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much, HealthCheck.data_too_large],
)
settings.load_profile("flowdsl")


@pytest.fixture(autouse=True)
def _same_stack_depth():
    """Raising `--limit nesting` raises Python's limit for good, and other tests must not depend on that."""
    usual = sys.getrecursionlimit()
    yield
    sys.setrecursionlimit(usual)
