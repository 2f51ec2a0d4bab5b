"""A module for each query, or a folder where it has several algorithms."""
