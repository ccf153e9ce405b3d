"""The methods for earthquakes and hurricanes. docs/hazards.md explains each argument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gridrisk.engine.hazards.seismic.curves import DAMAGE_STATES
from gridrisk.engine.hazards.seismic.ground_motion import MODELS
from gridrisk.engine.hazards.seismic.zones import ZONE_TYPES
from gridrisk.engine.hazards.wind.curves import FRAGILITIES
from gridrisk.engine.resilience.assets import ASSET_KINDS
from gridrisk.engine.resilience.damage import EFFECTS
from gridrisk.engine.resilience.repair import PRIORITIES
from gridrisk.studies.arguments import Arguments, PathLike
from gridrisk.studies.methods.base import Method

STRATEGIES: dict[str, dict[str, Any]] = {
    "robust": {"fragility_factor": 1.5},
    "redundant": {"double_lines": True},
    "responsive": {"repair_factor": 0.5},
}
_STRATEGY = {
    "name": "",
    "fragility_factor": 1.0,
    "repair_factor": 1.0,
    "double_lines": False,
    "only": None,
    "cost": None,
}
_GROUND_MOTION = {"interface": "bchydro2016-interface", "inslab": "bchydro2016-inslab", "crustal": "akkar2014"}


@dataclass(frozen=True, kw_only=True)
class HazardMethod(Method):
    most_samples = 1_000_000
    choices: ClassVar = {"repair_priority": PRIORITIES}
    samples: int = 1000
    seed: int | None = None
    step_h: float = 1.0
    start_hour: int | None = None
    crews: int | None = None
    repair_priority: str = "largest"
    routes: PathLike | None = None
    tower_span_m: float = 400.0


@dataclass(frozen=True, kw_only=True)
class SeismicMethod(HazardMethod):
    choices: ClassVar = HazardMethod.choices | {"damage": EFFECTS, "threshold_state": DAMAGE_STATES}
    residuals: bool = True
    correlation_km: float = 8.5
    vulnerable: Sequence[str] = ("substations",)
    anchored: bool = True
    fragility: PathLike | None = None
    damage: str = "derate"
    threshold_state: str = "extensive"
    damage_reaches_loads: bool = True
    horizon_h: float = 720.0
    reserve_mw: float | None = None

    def _check(self, check: Arguments) -> None:
        self._set("vulnerable", check.listed("vulnerable", self.vulnerable, least=1))
        for kind in self.vulnerable:
            check.choice("vulnerable", kind, ASSET_KINDS)


@dataclass(frozen=True, kw_only=True)
class Earthquake(SeismicMethod):
    """One earthquake: its magnitude and hypocentre, or a ShakeMap. `strike_deg` and `dip_deg` make it a plane."""

    kind = "earthquake"
    paths = ("shakemap", "fragility", "routes")
    choices: ClassVar = SeismicMethod.choices | {
        "ground_motion": tuple(MODELS),
        "operation": ("redispatch", "reserves"),
    }
    magnitude: float | None = None
    lat: float | None = None
    lon: float | None = None
    depth_km: float | None = None
    strike_deg: float | None = None
    dip_deg: float | None = None
    rake_deg: float = 0.0
    length_km: float | None = None
    width_km: float | None = None
    shakemap: PathLike | None = None
    ground_motion: str = "crouse1991"
    operation: str = "redispatch"
    reserve_price_per_mwh: float = 0.0
    pilot_samples: int = 100
    step_h: float = 4.0

    def _check(self, check: Arguments) -> None:
        super()._check(check)
        point, plane = ("magnitude", "lat", "lon", "depth_km"), ("strike_deg", "dip_deg", "length_km", "width_km")
        given = {name for name in (*point, *plane) if getattr(self, name) is not None}
        if self.shakemap is not None and given:
            check.faults.append(f"a ShakeMap takes the place of {', '.join(sorted(given))}; leave one or the other out")
        elif self.shakemap is None and (missing := [name for name in point if name not in given]):
            check.faults.append(f"the earthquake's {', '.join(missing)} is missing; give all four, or a ShakeMap")
        elif given & set(plane) and not given >= set(plane[:2]):
            check.faults.append("a rupture plane needs both strike_deg and dip_deg")
        if self.operation != "reserves" and (self.reserve_price_per_mwh or self.reserve_mw is not None):
            check.faults.append('reserves are scheduled only with operation = "reserves"; set it')


@dataclass(frozen=True, kw_only=True)
class SeismicRisk(SeismicMethod):
    """Annual loss from all the earthquakes of the zones in `sources`, and what would cut it."""

    kind = "seismic-risk"
    paths = ("sources", "fragility", "routes")
    choices: ClassVar = SeismicMethod.choices | {"operation": ("commitment", "redispatch")}
    sources: PathLike = ""
    ground_motion: Mapping[str, str] = field(default_factory=dict)
    importance_sampling: bool = True
    samples: int = 32_000
    vulnerable: Sequence[str] = ("substations", "plants")
    damage_reaches_loads: bool = False
    horizon_h: float = 168.0
    operation: str = "commitment"
    reserve_mw: float | None = 70.0
    return_periods: Sequence[float] = (10, 25, 50, 100, 250, 475, 1000, 2475)
    hazard_sites: Sequence[Sequence[float]] = ()
    strategies: Sequence[str | Mapping[str, Any]] = ()
    hardening_samples: int | None = None
    hardening_factor: float = 1.5
    hardening_cost: float | Mapping[str, float] | None = None
    budget: float | None = None
    discount_rate: float = 0.06
    lifetime_years: int = 30

    def _check(self, check: Arguments) -> None:
        super()._check(check)
        given = self.ground_motion
        given = (
            dict.fromkeys(ZONE_TYPES, given)
            if isinstance(given, str)
            else check.table("ground_motion", given, ZONE_TYPES)
        )
        self._set("ground_motion", _GROUND_MOTION | given)
        for name in given.values():
            check.choice("ground_motion", name, MODELS)
        self._set("return_periods", check.listed("return_periods", self.return_periods, least=1))
        for years in self.return_periods:
            check.within("a return period", years, 1, 10**7)
        self._set(
            "hazard_sites",
            tuple(
                check.listed("a hazard site", site, 2, 2) for site in check.listed("hazard_sites", self.hazard_sites)
            ),
        )
        for site in self.hazard_sites:
            for name, degrees, most in zip(("lat", "lon"), site, (90, 360), strict=False):
                check.within(f"a hazard site's {name}", degrees, -most, most)
        self._set(
            "strategies", tuple(_strategy(check, one) for one in check.listed("strategies", self.strategies, most=50))
        )
        names = ["base", *(str(strategy["name"]) for strategy in self.strategies if isinstance(strategy, dict))]
        if len(set(names)) < len(names):
            check.faults.append("two strategies have one name, or one is called base; rename it")
        costs = self.hardening_cost
        for cost in costs.values() if isinstance(costs, Mapping) else [costs]:
            check.positive("hardening_cost", cost, optional=True)
        if self.budget is not None and (costs is None or self.hardening_samples == 0):
            check.faults.append("a budget needs hardening_cost, and hardening_samples above 0")


def _strategy(check: Arguments, given: Any) -> dict[str, Any]:
    """In full. A name alone, or a name with nothing but `only` and `cost`, must be a built-in one."""
    own = check.table("a strategy", {"name": given} if isinstance(given, str) else given, _STRATEGY)
    if own.keys() <= {"name", "only", "cost"}:
        check.choice("a strategy's name", own.get("name"), STRATEGIES)
        own |= STRATEGIES.get(str(own.get("name")), {})
    whole: dict[str, Any] = _STRATEGY | own
    if not (isinstance(whole["name"], str) and whole["name"]):
        check.faults.append("a strategy has no name; give it one")
    for name in ("fragility_factor", "repair_factor", "cost"):
        check.positive(f"a strategy's {name}", whole[name], optional=name == "cost")
    check.flag("a strategy's double_lines", whole["double_lines"])
    return (
        whole if whole["only"] is None else whole | {"only": check.listed("a strategy's only", whole["only"], least=1)}
    )


@dataclass(frozen=True, kw_only=True)
class Hurricane(HazardMethod):
    """One storm: a `track`, or `wind` by hour and zone with the `zones` that each line crosses."""

    kind = "hurricane"
    paths = ("track", "wind", "zones", "fragility", "routes")
    choices: ClassVar = HazardMethod.choices | {
        "fragility": tuple(FRAGILITIES),
        "averaging": ("sustained", "gust"),
        "ac_solver": ("pypower", "pandapower", "none"),
    }
    track: PathLike | None = None
    storm: str | None = None
    step_minutes: float = 5.0
    wind: PathLike | None = None
    zones: PathLike | None = None
    averaging: str | None = None
    fragility: PathLike = "lopez-gutierrez"
    safe_wind_m_s: float = 15.0
    repair_mean_h: float = 48.0
    repair_sd_h: float = 24.0
    act_probability: float = 0.05
    horizon_h: float | None = None
    samples: int = 10_000
    ac_solver: str = "pypower"
    sequence: Mapping[str, float] | None = None

    def _check(self, check: Arguments) -> None:
        if (self.track is None) == (self.wind is None) or (self.wind is None) != (self.zones is None):
            check.faults.append("give the storm either as --track FILE, or as --wind FILE with --zones FILE")
        if self.storm is not None:
            self._set("storm", str(self.storm))
        if self.sequence is not None:
            self._set("sequence", check.table("sequence", self.sequence))
            for name, hour in self.sequence.items():
                check.within(f"the hour of {name}", hour, 0, 87_600)
