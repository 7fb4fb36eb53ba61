"""Reading the tables in which people keep their results. `read.py` gives the order of the steps."""
