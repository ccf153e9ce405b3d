"""What the parts of the PSS/E reader share: the builder, the buses' data, and the meaning of common fields."""

from gridrisk.adapters.formats.networks.builder import RATINGS, NetworkBuilder, Record
from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.psse.raw import Records

Terminal = tuple[str, int, tuple[int, ...], str]  # a kind of equipment, its bus, its other buses and its id


class Case:
    def __init__(self, records: Records, label: str) -> None:
        header = records["caseid"][0]
        self.records, self.builder = records, NetworkBuilder(label, header.positive("sbase", 100.0))
        self.builder.faults = header.faults
        self.buses = {record.whole("ibus"): record for record in records["bus"]}
        self.moved: dict[Terminal, int] = {}  # to the bus section that open substation switches leave it on
        if header.whole("ic", 0):
            header.fault("IC is 1, so this file holds changes to another case; export the whole case")

    def bus_value(self, bus: int, name: str, default: float) -> float:
        return self.buses[bus].number(name, default) if bus in self.buses else default

    def place(self, kind: str, buses: list[int], equipment_id: str) -> list[int]:
        """The buses that a piece of equipment is really on."""
        if not self.moved:
            return buses
        keys = ((kind, bus, tuple(sorted(set(buses) - {bus})), equipment_id) for bus in buses)
        return [self.moved.get(key, key[1]) for key in keys]


def buses_of(record: Fields, *names: str) -> list[int]:
    """A minus sign marks the metered end."""
    return [abs(record.whole(name)) for name in names]


def is_on(record: Fields, name: str = "stat") -> bool:
    status = record.number(name, 1.0)
    if not 0 <= status <= 1 and status == status:
        record.fault(f"{name} is {status:g}; it must be 0 or 1: check that no field is missing before it")
    return status > 0


def ratings(record: Fields, prefix: str = "") -> Record:
    """An emergency rating of 0 beside a normal one is one that was not filled in."""
    normal, *others = (record.number(f"{prefix}rate{n}", 0.0) for n in (1, 2, 3))
    return {column: mva for column, mva in zip(RATINGS, (normal, *others), strict=True) if mva or not normal}
