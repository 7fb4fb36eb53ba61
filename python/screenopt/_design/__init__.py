"""A design as a plain record: its rule, and its exact evaluation."""
