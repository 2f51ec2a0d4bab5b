"""Expressions and their values, with units."""
