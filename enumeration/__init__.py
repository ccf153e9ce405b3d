"""Exhaustive N-k enumeration and its bounds."""
