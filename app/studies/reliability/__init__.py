"""Studies of random equipment failures, and their cross-check."""
