"""The statements that ask about a model: queries, `sql` and `expect`."""
