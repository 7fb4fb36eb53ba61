"""The report: one HTML file that explains a design and guides a study through it."""
