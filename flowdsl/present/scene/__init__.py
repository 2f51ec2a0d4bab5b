"""What pictures of a result show, in floats: where nodes stand, what moves when, the curves and the bottlenecks.

Start from `Session.solved(name)`. Nothing here grows with the horizon.
"""
