"""The negotiation itself. `rounds.py` is the entry.

Amounts are whole numbers of a small unit, and rates are rounded up, so a plan that fits here fits exactly. Costs use
only the four basic operations and sum whole numbers, so they are the same on every machine, compiled or not.
"""
