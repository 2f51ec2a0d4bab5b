"""The `load` statements: from tables of text to declarations."""
