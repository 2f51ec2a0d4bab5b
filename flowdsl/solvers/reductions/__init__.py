"""Simpler forms of a model or a network, each with the way back for its solution."""
