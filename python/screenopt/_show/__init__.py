"""Showing designs: plots, tables, notebook display and the report."""
