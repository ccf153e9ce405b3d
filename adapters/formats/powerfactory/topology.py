"""A PowerFactory grid's terminals, and which of them each element's cubicles connect it to."""

import re
from collections import Counter, defaultdict
from itertools import count

from gridrisk.adapters.formats.networks.builder import NetworkBuilder, Record
from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.powerfactory.dgs import Objects
from gridrisk.engine.model.ids import IdCounter

_STATIONS = ("ElmSubstat", "ElmTrfstat", "ElmSite")
_MOST_PARALLEL = 1000
_MOST_FOLDERS = 20


def is_on(element: Fields) -> bool:
    return not element.whole("outserv", 0, (0, 1))


def parallel(element: Fields, name: str) -> int:
    return element.whole(name, 1, range(_MOST_PARALLEL + 1)) or 1


class Grid:
    def __init__(self, objects: Objects) -> None:
        self.objects, self.builder, self.ids = objects, NetworkBuilder(objects.label), IdCounter()
        self.builder.faults = objects.faults
        nets = objects.by_class["ElmNet"]
        self.frequency_hz = nets[0].number("frnom", 50.0) if nets else 50.0
        self.numbers = self._number_terminals()
        self.terminals = {self.numbers[terminal.text("id")]: terminal for terminal in objects.by_class["ElmTerm"]}
        opened = {s.text("fold_id") for s in objects.by_class["StaSwitch"] if not s.whole("on_off", 1, (0, 1))}
        # By element and side: the bus, and whether the cubicle's switches are closed.
        self.cubicles: dict[str, dict[int, tuple[int, bool]]] = defaultdict(dict)
        for cubicle in objects.by_class["StaCubic"]:
            bus = self.numbers.get(cubicle.text("cterm")) or self.numbers.get(cubicle.text("fold_id"))
            if not cubicle.has("obj_id"):
                continue
            if bus is None:
                cubicle.fault("this cubicle's terminal is not in the file; export the whole grid")
                continue
            if cubicle.text("obj_id") not in objects.by_id:
                self.builder.leave_out("connected elements that the export omits, left out", f"one at bus {bus}")
            sides = self.cubicles[cubicle.text("obj_id")]
            sides[cubicle.whole("obj_bus", len(sides))] = (bus, cubicle.text("id") not in opened)

    def _number_terminals(self) -> dict[str, int]:
        """The numbers in the terminals' names, where most have one of their own; else from 1 in file order."""
        terminals, stated = self.objects.by_class["ElmTerm"], {}
        for terminal in terminals:
            found = re.fullmatch(r"(\d{1,9})(?:[\s_].*)?|\D*(\d{1,9})", terminal.text("loc_name"), re.ASCII)
            stated[terminal.text("id")] = int(found[1] or found[2]) if found else 0
        uses = Counter(stated.values())
        kept = {key: number for key, number in stated.items() if number and uses[number] == 1}
        kept = kept if 2 * len(kept) > len(terminals) else {}
        if len(kept) < len(terminals):
            self.builder.notes.append(
                f"{self.objects.label}: {len(terminals) - len(kept):,} terminals have no number of their own in their "
                f"name, and are numbered in file order from {max(kept.values(), default=0) + 1}."
            )
        spare = count(max(kept.values(), default=0) + 1)
        return {key: kept.get(key) or next(spare) for key in stated}

    def ends(self, element: Fields, sides: int, size_mw: float = 0.0) -> tuple[list[int], list[bool]] | None:
        """Its buses, and whether it is in service on each side. None, with a note, if it is not connected."""
        found = self.cubicles.get(element.text("id"), {})
        if not set(range(sides)) <= found.keys():
            if is_on(element):
                self.builder.leave_out("elements that are not connected, left out", element.text("loc_name"), size_mw)
            return None
        return [found[side][0] for side in range(sides)], [found[side][1] and is_on(element) for side in range(sides)]

    def kv(self, bus: int) -> float:
        return self.terminals[bus].positive("uknom")

    def add_buses(self, references: set[int]) -> None:
        for number, terminal in self.terminals.items():
            groups = {"area": ("cpArea", "pArea"), "zone": ("cpZone", "pZone")}
            linked = {group: self.objects.linked(terminal, *names) for group, names in groups.items()}
            self.builder.add_bus(
                is_on(terminal), number=number, name=terminal.text("loc_name"), base_kv=self.kv(number),
                is_reference=number in references, min_vm_pu=terminal.number("vmin", 0.0) or 0.9,
                max_vm_pu=terminal.number("vmax", 0.0) or 1.1, vm_pu=terminal.number("m:u", 0.0) or 1.0,
                va_deg=terminal.number("m:phiu", 0.0), origin=terminal.place, **self._site(terminal),
                **{group: target.text("loc_name") for group, target in linked.items() if target},
            )  # fmt: skip
        for switch in self.objects.by_class["ElmCoup"]:
            ends = self.ends(switch, 2)
            if ends and all(ends[1]) and switch.whole("on_off", 1, (0, 1)):
                self.builder.join_buses(ends[0], switch.place)

    def _site(self, terminal: Fields) -> Record:
        """The nearest coordinates among the terminal and what holds it, and its outermost station."""
        site: Record = {}
        holder: Fields | None = terminal
        for _ in range(_MOST_FOLDERS):
            if holder is None:
                break
            lat, lon = holder.number("GPSlat", 0.0), holder.number("GPSlon", 0.0)
            if (lat or lon) and "lat" not in site:
                site |= {"lat": lat, "lon": lon}
            if holder.text("class") in _STATIONS:
                site["substation"] = holder.text("loc_name")
            holder = self.objects.linked(holder, "cpSubstat", "fold_id")
        return site
