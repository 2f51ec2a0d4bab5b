"""Augmenting paths in a time expansion that is never built.

Flow is a table by link and step, with a bit set over time for each link ("has room", "carries flow").

A search runs backwards from a sink, through the residual network, to a source that has stock left. Where flow may
wait without limit, a copy that reaches the sink implies that all earlier copies of its place do. So the search keeps
one threshold a place, and asks the bit sets for the latest usable step of each link. A hub is one node for all steps.
Places where nothing may wait are searched 64 copies at a time, as the bits of one word.

All that a failed search has seen is dead: no source can reach it, now or after any later augmentation. The step at
which each copy died is the certificate.

The search is steered by each copy's distance in links from the sources. These estimates only set the order of the
search, never its result. A survey works them out afresh whenever the search has strayed for longer than that takes.
"""
