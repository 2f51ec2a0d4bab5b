"""The methods of `matching`."""
