"""The plain network, which reductions give and engines take, and the searches in it."""
