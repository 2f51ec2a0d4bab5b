"""Flows over time from static flows, in which transit times are costs and time is never expanded."""
