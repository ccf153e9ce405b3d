"""Readers of network files and tables."""
