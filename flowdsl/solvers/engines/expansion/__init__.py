"""The time expansion: built in full, or opened step by step for maximum flows."""
