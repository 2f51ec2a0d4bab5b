"""Queries in loops: solved side by side, staged as they finish, reported in order, and reused after a stop."""

from flowdsl.runtime.sweeps.agenda import Agenda
from flowdsl.runtime.sweeps.parallelism import Parallelism
