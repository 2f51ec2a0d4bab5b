"""Among maximum flows, one that leaves as late as possible."""
