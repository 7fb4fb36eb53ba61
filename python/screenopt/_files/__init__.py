"""Reading and writing the files of problems, designs and tables."""
