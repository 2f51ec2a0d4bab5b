"""Runs programs: compiles, solves what the database gives back, verifies, and publishes."""

from flowdsl.runtime.check import Checked, check
from flowdsl.runtime.events import Event, Listener, Run, Solved
from flowdsl.runtime.result import Result
from flowdsl.runtime.session import Session, connect
from flowdsl.store import Table
