"""What sets of terminals can send, which is a submodular function, and its minimisation."""
