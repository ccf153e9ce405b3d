"""Bundled systems and example studies."""
