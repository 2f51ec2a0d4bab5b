"""What people do when they act on their own: on the cells of a floor plan, or in the queues of a network."""
