"""The tables in a result's document, as flat rows."""

from collections.abc import Mapping
from typing import Any

Rows = list[dict[str, Any]]
INDEXED_TABLES = {"indices": "index", "buses": "bus", "voltages": "bus"}  # the column that names each row
_NOT_TABLES = ("warnings", "open", "provenance")


def tables_of(document: Mapping[str, Any]) -> dict[str, Rows]:
    """By name. The tables of a part, such as a cross-check's `enumeration`, carry the part's name in front."""
    tables: dict[str, Rows] = {}
    for key, value in document.items():
        if key in _NOT_TABLES:
            continue
        if isinstance(value, list):
            tables[key] = [
                {name: " + ".join(cell) if isinstance(cell, list) else cell for name, cell in row.items()}
                for row in value
            ]
        elif not isinstance(value, dict):
            continue
        elif key == "indices":
            tables[key] = [{"index": name, **estimate} for name, estimate in value.items()]
        elif key == "buses":
            tables[key] = [{"bus": int(bus), **_flat(indices)} for bus, indices in value.items()]
        elif key == "shed_by_bus_mw":
            tables["shed_by_bus"] = [{"bus": int(bus), "shed_mw": mw} for bus, mw in value.items()]
        else:
            tables |= {f"{key}_{name}": rows for name, rows in tables_of(value).items()}
    return tables


def _flat(indices: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """`eens_mwh` for the value; `eens_mwh_std_error` and so on beside it."""
    return {
        name if part == "value" else f"{name}_{part}": number
        for name, estimate in indices.items()
        for part, number in estimate.items()
    }
