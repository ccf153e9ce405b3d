"""Earthquakes as points or rectangles, and their distances to sites."""

from dataclasses import dataclass

import numpy as np

from gridrisk.engine.arrays import Floats
from gridrisk.engine.geography import east_north_km


@dataclass(frozen=True, eq=False)
class Distances:
    """(events, sites), in km."""

    epicentral: Floats
    hypocentral: Floats
    rupture: Floats
    joyner_boore: Floats  # to the rupture's outline on the surface


@dataclass(frozen=True, eq=False)
class Ruptures:
    """Columns of shape (events, 1). A plane is centred on the hypocentre, or as near as keeps it underground."""

    magnitude: Floats
    lat: Floats
    lon: Floats
    depth_km: Floats
    rake_deg: Floats
    strike_deg: Floats  # it dips to the right of this direction
    dip_deg: Floats
    length_km: Floats  # 0 for a point
    width_km: Floats

    def __getitem__(self, rows: np.ndarray) -> "Ruptures":
        return Ruptures(*(column[rows] for column in vars(self).values()))

    def distances(self, lat: Floats, lon: Floats) -> Distances:
        east, north = east_north_km(lat, lon, self.lat, self.lon)
        strike, dip = np.radians(self.strike_deg), np.radians(self.dip_deg)
        along, across = east * np.sin(strike) + north * np.cos(strike), east * np.cos(strike) - north * np.sin(strike)
        past_end = np.maximum(abs(along) - self.length_km / 2, 0.0)
        top = -np.minimum(self.width_km / 2, self.depth_km / np.maximum(np.sin(dip), 1e-9))
        down_dip = np.clip(across * np.cos(dip) - self.depth_km * np.sin(dip), top, top + self.width_km)
        in_section = np.hypot(across - down_dip * np.cos(dip), self.depth_km + down_dip * np.sin(dip))
        past_side = across - np.clip(across, top * np.cos(dip), (top + self.width_km) * np.cos(dip))
        epicentral = np.hypot(east, north)
        return Distances(
            epicentral,
            np.hypot(epicentral, self.depth_km),
            np.hypot(past_end, in_section),
            np.hypot(past_end, past_side),
        )


def interface_size_km(magnitude: Floats) -> tuple[Floats, Floats]:
    """Length and width, by Strasser et al. 2010."""
    return 10 ** (-2.477 + 0.585 * magnitude), 10 ** (-0.882 + 0.351 * magnitude)
