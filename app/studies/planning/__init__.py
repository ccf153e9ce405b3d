"""Studies for planning decisions."""
