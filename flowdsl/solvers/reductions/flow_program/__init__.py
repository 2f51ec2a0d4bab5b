"""Flows over time of several commodities as a linear program, and the way back. Start at `program.py`."""
