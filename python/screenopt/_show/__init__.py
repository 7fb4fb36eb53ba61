"""Showing designs: printed text, tables, pictures and the report."""
