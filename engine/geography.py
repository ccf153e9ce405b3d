"""Distances on a spherical Earth. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from gridrisk.engine.arrays import Floats

EARTH_RADIUS_KM = 6371.0


def distance_km(lat: ArrayLike, lon: ArrayLike, other_lat: ArrayLike, other_lon: ArrayLike) -> Floats:
    """Along a great circle, by the haversine formula. The arguments broadcast."""
    one, other, east = np.radians(lat), np.radians(other_lat), np.radians(np.subtract(other_lon, lon))
    haversine = np.sin((other - one) / 2) ** 2 + np.cos(one) * np.cos(other) * np.sin(east / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
