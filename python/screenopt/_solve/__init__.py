"""Optimising: from a problem to its design."""
