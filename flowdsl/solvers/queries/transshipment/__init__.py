"""A flow that meets all supplies and demands by a horizon."""
