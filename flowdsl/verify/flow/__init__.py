"""Checks that a flow is possible: capacities, windows, conservation and routes."""
