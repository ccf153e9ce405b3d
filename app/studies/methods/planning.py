"""The methods that compare systems. docs/planning.md explains each argument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, cast

from gridrisk.engine.model.system import System
from gridrisk.studies.arguments import Arguments
from gridrisk.studies.methods.base import Method

MAX_VARIANTS = 50
_VARIANT = ("name", "case", "remove", "add", "change", "load_scale", "rating_scale")
_SIZES = ("rating_mva", "pmax_mw", "failure_rate_per_year", "repair_time_h")
_ADDITION = (
    "like",
    "name",
    "kind",
    "technology",
    "bus",
    "from_bus",
    "to_bus",
    "x_pu",
    "r_pu",
    "b_pu",
    "length_km",
    *_SIZES,
)
_CHANGE = ("element", "kind", "technology", "capacity_scale", "failure_rate_scale", *_SIZES)
_TEXTS = ("like", "name", "kind", "technology", "element")


@dataclass(frozen=True, kw_only=True)
class Paired(Method):
    """`method` is sampling (20,000 samples), sequential (1,000 years) or enumeration."""

    choices: ClassVar = {"method": ("sampling", "sequential", "enumeration")}
    method: str = "sampling"
    samples: int | None = None
    years: int | None = None
    order: int = 2
    target_error: float | None = None
    seed: int | None = None

    def _check(self, check: Arguments) -> None:
        if (self.samples and self.method != "sampling") or (self.years and self.method != "sequential"):
            check.faults.append(
                f"method {self.method} does not fit; use sampling with samples, or sequential with years"
            )


@dataclass(frozen=True, kw_only=True)
class Comparison(Paired):
    """Each of `variants` against the system. A variant is a table of changes, or a whole case; `common` changes all."""

    kind = "compare"
    variants: Sequence[Mapping[str, Any] | System] = ()
    common: Mapping[str, Any] = field(default_factory=dict)
    transmission_only: bool = True

    @property
    def variant_tables(self) -> Sequence[Mapping[str, Any]]:
        """`variants`, which the check has turned into tables."""
        return cast(Sequence[Mapping[str, Any]], self.variants)

    def _check(self, check: Arguments) -> None:
        super()._check(check)
        listed = check.listed("variants", self.variants, 1, MAX_VARIANTS)
        self._set(
            "variants",
            tuple(_variant(check, {"case": one} if isinstance(one, System | str) else one) for one in listed),
        )
        self._set("common", _variant(check, self.common))
        if "case" in self.common:
            check.faults.append("common cannot name a case; the first case is the system's")


@dataclass(frozen=True, kw_only=True)
class CapacityCredit(Paired):
    """The ELCC of equipment to `add`, or of existing `elements`, at the same `index`: eens_mwh or lole_h."""

    kind = "capacity-credit"
    choices: ClassVar = Paired.choices | {"index": ("eens_mwh", "lole_h")}
    add: Sequence[Mapping[str, Any]] = ()
    elements: Sequence[str] = ()
    index: str = "eens_mwh"

    def _check(self, check: Arguments) -> None:
        super()._check(check)
        self._set("add", _entries(check, "add", self.add, _ADDITION))
        self._set("elements", check.listed("elements", self.elements))
        if not self.add and not self.elements:
            check.faults.append("no equipment is named; give `add` or `elements`")
        if self.target_error:
            check.faults.append("the search needs the same samples at every load; give samples or years, not a target")


def _variant(check: Arguments, given: Any) -> dict[str, Any]:
    variant = check.table("a variant", given, _VARIANT)
    for name in variant.keys() & {"load_scale", "rating_scale"}:
        check.positive(name, variant[name])
    if not isinstance(variant.get("case"), System):
        check.path("a variant's case", variant.get("case"), optional=True)
    lists = {"remove": check.listed("remove", variant.get("remove", ()))}
    lists |= {
        name: _entries(check, name, variant.get(name, ()), keys)
        for name, keys in (("add", _ADDITION), ("change", _CHANGE))
    }
    return variant | {name: items for name, items in lists.items() if items}


def _entries(check: Arguments, name: str, given: Any, keys: tuple[str, ...]) -> tuple[dict[str, Any], ...]:
    entries = tuple(
        check.table(f"an entry of {name}", one, keys)
        for one in check.listed(name, [given] if isinstance(given, Mapping) else given)
    )
    for key, value in (pair for entry in entries for pair in entry.items() if pair[0] in keys):
        if key.endswith("bus"):
            check.whole(key, value, 0, 10**15)
        elif key not in _TEXTS:
            check.within(key, value, -(10**6) if key.endswith("_pu") else 0, 10**10)
    return entries
