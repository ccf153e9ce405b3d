"""Lognormal fragility curves with their repair times. Hazus's values are as the NHERI SimCenter library gives them."""

from dataclasses import dataclass

DAMAGE_STATES = ("slight", "moderate", "extensive", "complete")
LARGE_PLANT_MW = 200.0
TOWER = "tower"

ByState = tuple[float, float, float, float]


@dataclass(frozen=True)
class Curve:
    """An infinite median leaves its state out."""

    median_pga_g: ByState
    beta: ByState
    repair_mean_days: ByState
    repair_sd_days: ByState


_NEVER = float("inf")
_SUBSTATION_REPAIR = ((1.0, 3.0, 7.0, 30.0), (0.5, 1.5, 3.5, 15.0))
_PLANT_REPAIR = ((0.5, 3.6, 22.0, 65.0), (0.1, 3.6, 21.0, 30.0))
CURVES = {
    "ess1": Curve((0.15, 0.29, 0.45, 0.90), (0.70, 0.55, 0.45, 0.45), *_SUBSTATION_REPAIR),
    "ess2": Curve((0.13, 0.26, 0.34, 0.74), (0.65, 0.50, 0.40, 0.40), *_SUBSTATION_REPAIR),
    "ess3": Curve((0.15, 0.25, 0.35, 0.70), (0.60, 0.50, 0.40, 0.40), *_SUBSTATION_REPAIR),
    "ess4": Curve((0.10, 0.20, 0.30, 0.50), (0.60, 0.50, 0.40, 0.40), *_SUBSTATION_REPAIR),
    "ess5": Curve((0.11, 0.15, 0.20, 0.47), (0.50, 0.45, 0.35, 0.40), *_SUBSTATION_REPAIR),
    "ess6": Curve((0.09, 0.13, 0.17, 0.38), (0.50, 0.40, 0.35, 0.35), *_SUBSTATION_REPAIR),
    "epp1": Curve((0.10, 0.21, 0.48, 0.78), (0.55, 0.55, 0.50, 0.50), *_PLANT_REPAIR),
    "epp2": Curve((0.10, 0.17, 0.42, 0.58), (0.50, 0.50, 0.50, 0.55), *_PLANT_REPAIR),
    "epp3": Curve((0.10, 0.25, 0.52, 0.92), (0.60, 0.60, 0.55, 0.55), *_PLANT_REPAIR),
    "epp4": Curve((0.10, 0.22, 0.49, 0.79), (0.60, 0.55, 0.50, 0.50), *_PLANT_REPAIR),
    # Collapse, after Long et al. 2018. The repair time is assumed.
    TOWER: Curve((_NEVER, _NEVER, _NEVER, 1.49), (0.31,) * 4, (10.0,) * 4, (5.0,) * 4),
}


def substation_class(kv: float, is_anchored: bool) -> str:
    """By its highest voltage. An unknown one counts as medium."""
    size = 0 if kv <= 150 else 2 if kv > 350 else 1
    return f"ess{2 * size + 2 - is_anchored}"


def plant_class(capacity_mw: float, is_anchored: bool) -> str:
    return f"epp{2 * (capacity_mw >= LARGE_PLANT_MW) + 2 - is_anchored}"
