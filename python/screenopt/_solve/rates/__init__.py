"""Designs that meet error rates."""
