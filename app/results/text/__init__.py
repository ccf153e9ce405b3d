"""A result in words and short tables, for the terminal and the report."""
