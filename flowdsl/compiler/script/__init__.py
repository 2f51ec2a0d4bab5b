"""The statements that ask about a model: queries, `print`, `sql` and `expect`."""
