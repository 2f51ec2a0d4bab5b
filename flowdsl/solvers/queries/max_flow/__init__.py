"""The most that arrives by a horizon."""
