"""The statements that make a model."""
