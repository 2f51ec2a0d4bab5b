"""Traffic on a network, step by step: queues, merges, spillback and the choice of ways."""
