"""Flows over time in abstract networks (Kappmeier 2015, chapter 6)."""
