"""Each piece of equipment that can fail, as one record whatever the rows that model it."""

from dataclasses import dataclass

import numpy as np

from gridrisk.engine.model.system import System

_KIND_OF_PART = {"winding": "transformer", "section": "line"}


@dataclass(frozen=True)
class Element:
    id: str
    name: str
    kind: str  # line, transformer, hvdc or unit
    kv: float  # the highest voltage at its terminals; NaN when unknown
    size_mw: float  # a unit's maximum or a branch's rating
    length_km: float


def list_elements(system: System) -> dict[str, Element]:
    """Branches, then units, by id."""
    branches, units, base_kv = system.branches, system.units, system.buses.base_kv
    branch_kv = np.fmax(base_kv[system.from_position], base_kv[system.to_position]).tolist()
    elements: dict[str, Element] = {}
    for row, element_id in enumerate(branches.id):
        kind = _KIND_OF_PART.get(branches.kind[row], branches.kind[row])
        kv, size_mw, length_km = branch_kv[row], branches.rating_mva[row], branches.length_km[row]
        if earlier := elements.get(element_id):
            kv, size_mw = float(np.fmax(kv, earlier.kv)), max(size_mw, earlier.size_mw)
            length_km += earlier.length_km
        elements[element_id] = Element(element_id, branches.name[row], kind, kv, size_mw, length_km)
    for row, element_id in enumerate(units.id):
        kv = base_kv[system.unit_position[row]]
        elements[element_id] = Element(element_id, units.name[row], "unit", kv, units.pmax_mw[row], np.nan)
    return elements
