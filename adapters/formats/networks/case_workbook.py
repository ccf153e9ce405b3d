"""gridrisk's own case format as one workbook: a sheet for each table, and one called `case` for `case.toml`."""

from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.hourly import load_profile
from gridrisk.adapters.formats.networks.builder import NetworkBuilder
from gridrisk.adapters.formats.networks.case_folder import CASE_FORMAT_VERSION, about_faults
from gridrisk.adapters.formats.networks.case_tables import LAYOUTS, REQUIRED_TABLES, read_case_tables
from gridrisk.adapters.formats.tables import outages, sites
from gridrisk.adapters.formats.tables.cells import Sheet, read_sheets
from gridrisk.adapters.formats.tables.columns import normalise
from gridrisk.adapters.formats.tables.numbers import NumberReader, looks_numeric
from gridrisk.adapters.formats.tables.table import UserTable
from gridrisk.adapters.formats.toml_file import check_version
from gridrisk.engine.errors import InputError, raise_faults, some_of
from gridrisk.engine.model.system import System


def read_case_workbook(file: InputFile, name: str, with_outages: bool, with_profile: bool) -> System:
    sheets = {normalise(sheet.title): sheet for sheet in read_sheets(file, len) if sheet.lines}
    if missing := [table for table in REQUIRED_TABLES if table not in sheets]:
        raise InputError(
            f"{file.name}: no sheet called {' or '.join(missing)}; a case has a sheet for each table that "
            "`gridrisk example rbts DIR` writes"
        )
    about = _about(sheets.pop("case")) if "case" in sheets else {}
    builder = NetworkBuilder(file.name, about.get("base_mva", 100.0))
    builder.notes += about.get("notes", [])
    if "base_mva" not in about:
        builder.notes.append(f"{file.name}: no base_mva in a sheet called case, so 100 is taken.")
    read_case_tables(
        {table: UserTable(sheets.pop(table), LAYOUTS[table]) for table in LAYOUTS if table in sheets}, builder
    )
    site_sheet, outage_sheet, load_sheet = (
        next((sheets.pop(title) for title in table.SHEET_NAMES if title in sheets), None)
        for table in (sites, outages, load_profile)
    )
    if sheets:
        builder.notes.append(f"{file.name}: sheets not used: {some_of([sheet.title for sheet in sheets.values()])}.")
    system = builder.build(about.get("name", name), file.checksum)
    if site_sheet:
        system = sites.apply_site_table(system, UserTable(site_sheet, sites.LAYOUT))
    if outage_sheet and with_outages:
        system = outages.apply_outage_table(system, UserTable(outage_sheet, outages.LAYOUT))
    return load_profile.apply_profile_sheet(system, load_sheet)[0] if load_sheet and with_profile else system


def _about(sheet: Sheet) -> dict[str, Any]:
    """A key and its value on each row."""
    about: dict[str, Any] = {}
    for _, cells in sheet.lines:
        key, value, *_ = [cell for cell in cells if cell != ""] + [""]
        if normalise(key) == "notes":
            about.setdefault("notes", []).append(str(value))
        elif normalise(key) in ("format_version", "base_mva") and looks_numeric(value):
            about[normalise(key)] = NumberReader(["0.5"], ",").read(value)[0]
        elif value != "" and normalise(key) != "key":
            about[normalise(key)] = str(value)
    check_version(sheet.label, about.pop("format_version", 1), CASE_FORMAT_VERSION)
    raise_faults(about_faults(sheet.label, about))
    return about
