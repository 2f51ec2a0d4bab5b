"""The algorithms that several queries share. None knows a query or a reduction."""
