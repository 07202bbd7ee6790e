"""The Monte Carlo side."""
