"""The least horizon that meets all supplies and demands."""
