"""The statements inside one contingency of a `.con` file."""

import contextlib
import re
from functools import cached_property

import numpy as np

from gridrisk.engine.errors import InputError
from gridrisk.engine.model.contingency import Contingency
from gridrisk.engine.model.ids import ElementFinder, branch_id, unit_id
from gridrisk.engine.model.system import System

_OPEN, _BUS = "(?:OPEN|TRIP|DISCONNECT|REMOVE)", "([0-9]{1,15})"
ROUTE = rf"(?:FROM )?(?:BUS )?{_BUS} TO (?:BUS )?{_BUS}(?: TO (?:BUS )?{_BUS})?(?: (?:CKT|CIRCUIT) (\S+))?"
_BRANCH = re.compile(rf"{_OPEN} (?:LINE|BRANCH) {ROUTE}")
_UNIT = re.compile(rf"{_OPEN} (?:UNIT|MACHINE) (\S+) (?:FROM|AT) BUS {_BUS}")
_LOAD = re.compile(rf"{_OPEN} LOAD (?:(\S+) )?(?:FROM|AT) BUS {_BUS}")
_WHOLE_BUS = re.compile(rf"{_OPEN} BUS {_BUS}")
_LINK = re.compile(r"BLOCK (?:TWOTERMDC|VSCDC|DCLINE) (\S+)")
_DEMAND = re.compile(rf"(\w+) BUS {_BUS} LOAD (BY|TO) ([0-9]{{1,9}}\.?[0-9]*) ?(MW|PERCENT|%)(?: DISPATCH)?")
_SIGNS = {(verb, "BY"): 1 for verb in ("INCREASE", "RAISE")} | {(verb, "BY"): -1 for verb in ("DECREASE", "REDUCE")}
_SIGNS |= {(verb, "TO"): 0 for verb in ("SET", "CHANGE", "ALTER", "MODIFY")}


class Actions:
    def __init__(self, system: System) -> None:
        self.system, self._finder = system, ElementFinder(system)

    @cached_property
    def _at_bus(self) -> dict[int, list[str]]:
        branches, units = self.system.branches, self.system.units
        found: dict[int, list[str]] = {bus: [] for bus in self.system.buses.number.tolist()}
        for buses, ids in ((branches.from_bus, branches.id), (branches.to_bus, branches.id), (units.bus, units.id)):
            for bus, element_id in zip(buses.tolist(), ids, strict=True):
                found[bus].append(element_id)
        return found

    def branch(self, route: re.Match[str]) -> str:
        """Circuit 1 unless told, or else the only one."""
        *buses, circuit = route.groups()
        place = branch_id([int(bus) for bus in buses if bus], "")
        with contextlib.suppress(InputError):
            return self._finder.find(place + (circuit or "1"))
        return self._finder.find(place + (circuit or ""))

    def apply(self, text: str, case: Contingency) -> None:
        """Raises InputError with the cause if it cannot."""
        if found := _BRANCH.fullmatch(text):
            case.elements.append(self.branch(found))
        elif found := _UNIT.fullmatch(text):
            case.elements.append(self._finder.find(unit_id(int(found[2]), found[1])))
        elif found := _LINK.fullmatch(text):
            case.elements.append(self._finder.find(found[1]))
        elif found := _WHOLE_BUS.fullmatch(text):
            self.disconnect_bus(self._own_bus(found[1]), case)
        elif found := _LOAD.fullmatch(text):
            loads = self.system.loads
            here = np.flatnonzero(loads.bus == self._own_bus(found[2]))
            if not (rows := [int(row) for row in here if found[1] in (None, loads.name[row].upper())]):
                raise InputError("no such load is in service")
            case.loads_off += rows
        elif (found := _DEMAND.fullmatch(text)) and (found[1], found[3]) in _SIGNS:
            bus, sign = self._own_bus(found[2]), _SIGNS[found[1], found[3]]
            before_mw = case.demand_mw.get(bus, self.system.demand_mw[self.system.loads.bus == bus].sum())
            amount_mw = float(found[4]) * (1.0 if found[5] == "MW" else before_mw / 100)
            case.demand_mw[bus] = before_mw + sign * amount_mw if sign else amount_mw
            if case.demand_mw[bus] < 0:
                raise InputError(f"the bus has only {before_mw:g} MW of load")
        else:
            raise InputError("only outages of branches, units, loads and buses, and changes of bus load, are applied")

    def disconnect_bus(self, bus: int, case: Contingency) -> None:
        case.elements += self._at_bus[bus]
        case.loads_off += np.flatnonzero(self.system.loads.bus == bus).tolist()

    def _own_bus(self, text: str) -> int:
        bus, merged = int(text), self.system.merged_buses
        if bus in merged or bus in merged.values():
            raise InputError(f"a closed switch merges bus {bus} with another, so it cannot be changed alone")
        if bus not in self._at_bus:
            raise InputError(f"no bus {bus} is in service")
        return bus
