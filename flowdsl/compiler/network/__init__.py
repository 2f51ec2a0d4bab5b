"""The network as it is gathered, before it becomes a `Model`."""
