"""Designs: their rules, exact evaluation and printed form."""
