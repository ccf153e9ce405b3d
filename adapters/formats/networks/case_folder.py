"""gridrisk's own case format: a folder with `case.toml` and one CSV file for each table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.hourly.load_profile import with_load_profile
from gridrisk.adapters.formats.networks.builder import NetworkBuilder
from gridrisk.adapters.formats.networks.case_tables import LAYOUTS, REQUIRED_TABLES, read_case_tables
from gridrisk.adapters.formats.tables.outages import with_outages
from gridrisk.adapters.formats.tables.sites import with_sites
from gridrisk.adapters.formats.tables.table import read_table
from gridrisk.adapters.formats.toml_file import read_toml, unknown_keys
from gridrisk.engine.errors import InputError, raise_faults
from gridrisk.engine.model.system import System

CASE_FORMAT_VERSION = 1
_KEY_TYPES = {"name": (str,), "description": (str,), "credit": (str,), "base_mva": (int, float), "notes": (list,)}


def about_faults(label: str, about: Mapping[str, Any]) -> list[str]:
    return unknown_keys(label, about, _KEY_TYPES) + [
        f"{label}: {key} is {about[key]!r}; give {'a number' if float in types else f'a {types[0].__name__}'}"
        for key, types in _KEY_TYPES.items()
        if key in about and not isinstance(about[key], types)
    ]


def read_case_folder(folder: Path, outages: bool = True, profile: bool = True) -> System:
    """The case, with its own outage table and load profile where it has them and they are wanted."""
    paths = {path.name.casefold(): path for path in folder.iterdir()}
    missing = [name for name in ("case.toml", *(f"{table}.csv" for table in REQUIRED_TABLES)) if name not in paths]
    if missing:
        raise InputError(f"{folder}: no {', '.join(missing)}; `gridrisk example rbts DIR` writes a case folder to copy")
    head = InputFile.read(paths["case.toml"])
    about = read_toml(head, CASE_FORMAT_VERSION)
    faults = about_faults(head.name, about)
    tables, checksums = {}, head.checksum
    for name, layout in LAYOUTS.items():
        try:
            if path := paths.get(f"{name}.csv"):
                file = InputFile.read(path)
                tables[name], checksums = read_table(file, layout), checksums | file.checksum
        except InputError as error:
            faults += error.faults
    raise_faults(faults)

    builder = NetworkBuilder(folder.resolve().name, float(about.get("base_mva", 100.0)))
    builder.notes += [str(note) for note in about.get("notes", [])]
    read_case_tables(tables, builder)
    system = builder.build(about.get("name", builder.label), checksums)
    if "sites.csv" in paths:
        system = with_sites(system, InputFile.read(paths["sites.csv"]))
    if outages and "outages.csv" in paths:
        system = with_outages(system, InputFile.read(paths["outages.csv"]))
    if profile and "load_profile.csv" in paths:
        system = with_load_profile(system, InputFile.read(paths["load_profile.csv"]))[0]
    return system
