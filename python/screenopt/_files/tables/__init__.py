"""Tables as people keep them: from a file to its header, its rows, and the counts in them."""
