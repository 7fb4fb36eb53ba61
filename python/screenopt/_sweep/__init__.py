"""Solving many problems at once: sweeps over a grid, and the frontier of sample sizes."""
