"""One HTML file that shows a model's results, and needs nothing else."""
