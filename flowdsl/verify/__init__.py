"""Checks an answer against the model alone. It shares only model/, transforms/ and jit with the solvers."""

from flowdsl.verify.checks import verify

__all__ = ["verify"]
