"""Kernels that rid a flow of waiting and of loops, on a table of what enters each link at each step.

Waiting is moved, never searched for. Let some flow wait at a place from step a to step b. Then more reaches the place
at a than leaves it, and less at b. So some link into it carries more for a than for b, or some link out of it more for
b than for a. Moving the difference from one step to the other hands the wait to that link's other end, and fits, since
the link carried as much before. At a source the wait is gone: its people leave later. No link's total changes.

A loop is cut out, which leaves a wait in its place. That lowers the totals, so the two can take turns only so often.

Reference: Fleischer and Skutella, Minimum cost flows over time without intermediate storage (2003), for the fact that
a network which never changes needs neither.
"""
