"""Hurricanes: wind and fragility."""
