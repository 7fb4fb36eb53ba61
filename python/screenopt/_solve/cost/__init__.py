"""Cost problems: the least expected total cost, by dynamic programming."""
