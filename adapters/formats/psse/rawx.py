"""RAWX: the same records as RAW, in JSON tables with named fields."""

from collections import defaultdict
from typing import Any

from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.psse.raw import Records
from gridrisk.engine.errors import InputError, raise_faults

_REQUIRED = ("caseid", "bus")


def read_rawx(network: Any, label: str) -> Records:
    """From the document's `network`."""
    records: Records = defaultdict(list)
    faults: list[str] = []
    for kind, table in network.items() if isinstance(network, dict) else ():
        names, rows = (table.get(key) if isinstance(table, dict) else None for key in ("fields", "data"))
        if not (isinstance(names, list) and isinstance(rows, list)):
            faults.append(f"{label}: table {kind} needs lists called fields and data; export the file again")
            continue
        names = [str(name).lower() for name in names]
        for number, row in enumerate(rows if not rows or isinstance(rows[0], list) else [rows], start=1):
            place = f"{label} {kind} row {number}"
            # Some writers add ratings, with no field names, to a substation's switches.
            if isinstance(row, list) and (len(row) <= len(names) or kind == "subswd"):
                records[kind.lower()].append(Fields(dict(zip(names, row, strict=False)), place, faults))
            else:
                faults.append(f"{place}: not a list of up to {len(names)} values, one for each field; correct it")
    raise_faults(faults)
    if missing := [kind for kind in _REQUIRED if not records[kind]]:
        raise InputError(f"{label}: its network has no {' or '.join(missing)} data; export the whole case as RAWX")
    return records
