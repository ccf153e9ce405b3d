"""The files that describe hazards."""
