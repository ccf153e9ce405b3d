"""Small systems with coordinates."""

from dataclasses import replace

import numpy as np
from scipy import stats

from support.networks import network

# Hazus ESS3: an anchored 230 kV substation.
MEDIAN_G, BETA = np.array([0.15, 0.25, 0.35, 0.70]), np.array([0.6, 0.5, 0.4, 0.4])
REPAIR_H = [stats.truncnorm(-2, np.inf, 24 * days, 12 * days) for days in (1, 3, 7, 30)]
KM_PER_DEG = 6371 * np.pi / 180


def placed(system, lat, lon, **columns):
    return replace(system, buses=replace(system.buses, lat=lat, lon=lon, base_kv=230.0, **columns))


def two_buses(lat=(0.0, 0.0), lon=(0.0, 0.3), **others):
    """100 MW behind a line of 100 MW, from a unit of 100 MW: any derating of any of them is lost load."""
    return placed(network([(1, 2, 0.1, 100)], [(1, 100)], [(2, 100)], **others), lat, lon)


def crouse_g(magnitude, epicentral_km, depth_km):
    return (
        np.exp(
            6.36
            + 1.76 * magnitude
            - 2.73 * np.log(epicentral_km + 1.58 * np.exp(0.608 * magnitude))
            + 0.00916 * depth_km
        )
        / 980.665
    )


def state_probabilities(pga_g, sigma=0.0):
    """None, slight, moderate, extensive and complete, along the last axis."""
    reached = np.minimum.accumulate(
        stats.norm.cdf(np.log(np.asarray(pga_g)[..., None] / MEDIAN_G) / np.hypot(BETA, sigma)), -1
    )
    return -np.diff(reached, prepend=1.0, append=0.0)


def row_estimate(row, name):
    return {"value": row[name], "std_error": row[f"{name}_std_error"]}
