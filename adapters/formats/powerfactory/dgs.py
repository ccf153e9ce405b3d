"""Splitting a DGS file into objects. Columns depend on the user's export definition, so any may be missing."""

import csv
import re
from collections import defaultdict

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.engine.errors import InputError, raise_faults

_USED = ("Elm", "Typ", "Sta", "Sto")  # the other classes are graphics and settings


class Objects:
    """Each object has its `class` and `id` among its fields."""

    def __init__(self, label: str) -> None:
        self.label = label
        self.faults: list[str] = []
        self.by_class: dict[str, list[Fields]] = defaultdict(list)
        self.by_id: dict[str, Fields] = {}

    def linked(self, source: Fields, *names: str) -> Fields | None:
        """The object that the first of these fields to lead anywhere points to."""
        return next((self.by_id[source.text(name)] for name in names if source.text(name) in self.by_id), None)


def looks_like_dgs(text: str) -> bool:
    return re.search(r'^[ \t]*"?\$\$\w+"?;', text, re.MULTILINE) is not None


def read_dgs(file: InputFile) -> Objects:
    objects, kind, columns = Objects(file.name), "", ["id"]
    for number, line in enumerate(file.text.split("\n"), start=1):
        line, place = line.strip(), f"{file.name} line {number}"
        if line.startswith(("*", '"*')) or not line.strip(";"):
            continue
        cells = _split(line, place)
        if cells[0].startswith("$$"):
            kind, columns = cells[0][2:], ["id", *(cell.partition("(")[0].strip() for cell in cells[2:] if cell)]
        elif kind.startswith(_USED):
            record = Fields(dict(zip(columns, cells, strict=False)) | {"class": kind}, place, objects.faults)
            if any(cells[len(columns) :]) or len(cells) < len(columns):
                record.fault(
                    f"{len(cells)} fields under a header of {len(columns)}; the file may be cut short, or a name "
                    "holds a semicolon: export it again"
                )
            elif record.text("OP") != "D":
                if objects.by_id.setdefault(cells[0], record) is not record:
                    record.fault(f"id {cells[0]} is already in {objects.by_id[cells[0]].place}; export the file again")
                objects.by_class[kind].append(record)
    raise_faults(objects.faults)
    if missing := [kind for kind in ("ElmTerm", "StaCubic") if not objects.by_class[kind]]:
        raise InputError(f"{file.name}: no table of {' or '.join(missing)}; export the whole grid as DGS 5 or later")
    return objects


def _split(line: str, place: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=";", skipinitialspace=True)) if '"' in line else line.split(";")
    except csv.Error as error:
        raise InputError(f"{place}: {error}; export the file again") from error
    return [cell.strip() for cell in cells]
