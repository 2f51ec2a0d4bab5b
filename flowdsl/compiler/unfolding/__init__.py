"""Templates, loops, conditions and imports, unfolded into plain statements."""
