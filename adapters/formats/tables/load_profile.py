"""An hourly load profile: one column of levels, with or without a header, hours or timestamps."""

import re
from dataclasses import replace
from math import isnan

import numpy as np

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.tables.cells import HEADER_SEARCH_ROWS, Cell, Sheet, read_sheets
from gridrisk.adapters.formats.tables.columns import FRACTION, Column, normalise
from gridrisk.adapters.formats.tables.numbers import looks_numeric
from gridrisk.adapters.formats.tables.table import Layout, UserTable
from gridrisk.adapters.formats.tables.timeline import TIME_COLUMNS, check_hourly, looks_like_time
from gridrisk.engine.errors import InputError, raise_faults, some_of
from gridrisk.engine.model.system import System

MAX_HOURS = 100 * 8784
MAX_LEVEL_PU = 5.0
SHEET_NAMES = ("load_profile", "load", "carga", "demanda")
_LAYOUT = Layout(Column("level", units=FRACTION), *TIME_COLUMNS)
_DECIMAL_COMMA = re.compile(r"\s*(0(,\d+)?|1(,\d+)?)\s*")


def with_load_profile(system: System, file: InputFile) -> System:
    """The system with this file's levels, in per unit of its own load."""
    sheets = [sheet for sheet in read_sheets(file, _score) if sheet.lines]
    fitting = [sheet for sheet in sheets if normalise(sheet.title) in SHEET_NAMES] or sheets
    if len(fitting) != 1:
        raise InputError(f"{file.name}: {len(fitting)} sheets hold data; put the load in one, and name it load")
    return apply_profile_sheet(replace(system, checksums={**system.checksums, **file.checksum}), fitting[0])


def _score(cells: list[Cell]) -> int:
    """How many values a separator finds in a row; a lone level with a decimal comma is one value."""
    if len(cells) == 2 and _DECIMAL_COMMA.fullmatch(f"{cells[0]},{cells[1]}"):
        return 0
    return sum(1 for cell in cells if cell != "") if _is_data(cells) else 0


def _is_data(cells: list[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    values = sum(looks_numeric(cell) or looks_like_time(cell) for cell in filled)
    return any(map(looks_numeric, filled)) and values >= max(len(filled) / 2 + 0.5, len(filled) - 2)


def apply_profile_sheet(system: System, sheet: Sheet) -> System:
    peak_mw = system.demand_mw.sum()
    first = next((i for i, (_, cells) in enumerate(sheet.lines[:HEADER_SEARCH_ROWS]) if _is_data(cells)), None)
    if first is None:
        raise InputError(f"{sheet.label}: no load levels found; give one number for each hour, in one column")
    if len(sheet.lines) - first > MAX_HOURS:
        raise InputError(f"{sheet.label}: more than the limit of {MAX_HOURS:,} hours; shorten it")
    header, words = _name_columns(sheet, first)
    table = UserTable(Sheet(sheet.label, "", [(first, header), *sheet.lines[first:]], sheet.separator), _LAYOUT)
    rows = list(table)
    scale = 1 / peak_mw if "mw" in words and peak_mw else 1.0
    levels = np.array([row.number("level", None) for row in rows]) * scale
    for row, level in zip(rows, levels, strict=True):
        if not isnan(level) and not 0 <= level <= MAX_LEVEL_PU:
            row.fault(
                f"the level is {level:g} times the case's load; give per-unit values from 0 to {MAX_LEVEL_PU:g}, "
                "or put MW or % in the header"
            )
            break
    notes = check_hourly(rows)
    raise_faults(table.faults)
    if scale != 1:
        notes.append(f"{sheet.label}: MW are read as the system's total, against {peak_mw:g} MW in the case.")
    return replace(system, load_profile_pu=levels, notes=(*system.notes, *notes))


def _name_columns(sheet: Sheet, first: int) -> tuple[list[Cell], list[str]]:
    """Our own header for the data, and the words of the user's header over the levels."""
    data = sheet.lines[first][1]
    above = sheet.lines[first - 1][1] if first else []
    filled = [position for position, cell in enumerate(data) if cell != ""]
    titles = above if len(above) > filled[-1] and above[filled[-1]] != "" else [""] * len(data)
    header: list[Cell] = [""] * max(len(data), len(titles))
    for position in filled:
        meaning = _LAYOUT.meaning(titles[position])
        if looks_like_time(data[position]):
            header[position] = "date" if "date" not in header else "hour"
        elif meaning and meaning[0] != "level":
            header[position] = meaning[0]
    values = [position for position in filled if not header[position] and looks_numeric(data[position])]
    if len(values) == 2 and "hour" not in header and str(data[values[0]]) in ("0", "1", "0.0", "1.0"):
        header[values.pop(0)] = "hour"
    if len(values) != 1:
        names = some_of([titles[position] or f"column {position + 1}" for position in values]) or "none"
        raise InputError(
            f"{sheet.label} row {sheet.lines[first][0]}: one column of levels is needed, and there is {names}; "
            "keep one, beside an optional hour or timestamp"
        )
    words = normalise(titles[values[0]]).split("_")
    header[values[0]] = "level %" if {"pct", "percent", "porcentaje"} & set(words) else "level"
    return header, words
