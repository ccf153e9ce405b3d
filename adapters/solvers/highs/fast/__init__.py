"""The fast path: compiled routes whose answers are accepted only with a proof. Importing it loads numba."""
