"""Figures from elsewhere, each with its origin."""
