"""Studies: what to load, which method to apply, and the one runner for them all."""
