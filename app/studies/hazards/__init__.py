"""Earthquake, seismic risk and hurricane studies: from their arguments to the engine, and back to results."""
