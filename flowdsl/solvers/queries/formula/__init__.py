"""Methods for `formula`."""
