"""One route and one window for each source, by negotiated congestion (McMurchie and Ebeling 1995).

Orders may overload a link, but pay for it. In each round, the sources that take part in an overload look for a
cheaper route and window, and then every step of a link that is still overloaded becomes dearer. That history fades
slowly, so it turns into a price on the scarce links, and sources that have a choice leave those to sources that have
none. Once nothing is overloaded, the plan is kept and the horizon is shortened.

`planner.py` directs the search, `layout.py` turns a plain network into arrays, and `kernel/` does the work.
"""
