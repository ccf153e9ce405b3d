"""Contingency lists: PSS/E's `.con` and `.sub` files, and tables."""
