"""Plugins for PowerFactory and PSS/E."""
