"""Files: problems, designs and tables, read with care and written whole."""
