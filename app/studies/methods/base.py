"""What every method shares. An argument's name means the same in all of them, so its check is kept by name."""

import os
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from gridrisk.engine.errors import raise_faults
from gridrisk.studies.arguments import Arguments

_WHOLE = {
    "order": (0, 10**6),
    "years": (1, 10**9),
    "samples": (1, 10**11),
    "seed": (0, 2**63 - 1),
    "crews": (1, 10**4),
    "start_hour": (0, 10**6),
    "hardening_samples": (0, 10**6),
    "pilot_samples": (1, 2000),
    "lifetime_years": (1, 200),
}
_WITHIN = {
    "magnitude": (3, 10),
    "lat": (-90, 90),
    "lon": (-180, 360),
    "depth_km": (0, 700),
    "strike_deg": (0, 360),
    "dip_deg": (1, 90),
    "rake_deg": (-180, 180),
    "length_km": (0.1, 2000),
    "width_km": (0.1, 500),
    "correlation_km": (0, 1000),
    "tower_span_m": (20, 5000),
    "horizon_h": (0.01, 87_600),
    "step_h": (0.01, 8760),
    "step_minutes": (0.1, 360),
    "safe_wind_m_s": (0.1, 100),
    "repair_mean_h": (0.01, 87_600),
    "repair_sd_h": (0, 87_600),
    "reserve_mw": (0, 10**7),
    "reserve_price_per_mwh": (0, 10**9),
    "discount_rate": (0, 0.5),
    "budget": (0, 10**15),
    "hardening_factor": (1, 100),
    "act_probability": (1e-6, 1),
}


@dataclass(frozen=True)
class Method:
    kind: ClassVar[str]
    paths: ClassVar[tuple[str, ...]] = ()  # the arguments that name files
    choices: ClassVar[dict[str, tuple[str, ...]]] = {}  # for an argument that is also a path, words that are not
    most_samples: ClassVar[int] = _WHOLE["samples"][1]

    def __post_init__(self) -> None:
        check = Arguments()
        for field in fields(self):
            name, value, optional = field.name, getattr(self, field.name), field.default is None
            if name in _WHOLE:
                check.whole(name, value, *((1, self.most_samples) if name == "samples" else _WHOLE[name]), optional)
            elif name in _WITHIN:
                check.within(name, value, *_WITHIN[name], optional)
            elif name in self.paths:
                check.path(name, value, optional)
                self._set(name, os.fspath(value) if isinstance(value, os.PathLike) else value)
            elif name in self.choices:
                check.choice(name, value, self.choices[name], optional)
            elif name.endswith("target_error"):
                check.positive(name, value, below=1.0, optional=True)
            elif isinstance(field.default, bool):
                check.flag(name, value)
        if not check.faults:
            self._check(check)
        raise_faults(check.faults)

    @property
    def is_random(self) -> bool:
        return "seed" in vars(self)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _check(self, check: Arguments) -> None:
        """Whatever is particular to one method."""
