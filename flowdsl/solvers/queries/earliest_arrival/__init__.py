"""One flow that is maximal at every step."""
