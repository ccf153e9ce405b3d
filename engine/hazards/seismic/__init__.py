"""Earthquakes: sources, ground motion and fragility."""
