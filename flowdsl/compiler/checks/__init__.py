"""Checks on the network as a whole."""
