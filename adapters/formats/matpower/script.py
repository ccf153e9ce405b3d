"""MATPOWER `.m` files. The statements that are understood are applied; any other is refused by its line."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.matpower.expressions import CONSTANTS, assign_cells, evaluate
from gridrisk.adapters.formats.matpower.ppc import read_ppc
from gridrisk.adapters.formats.networks.builder import NetworkBuilder
from gridrisk.engine.errors import InputError, raise_faults

_TEXT = r"'(?:[^'\n]|'')*'|\"[^\"\n]*\""
_COMMENT = re.compile(rf"({_TEXT})|(\.\.\.).*|[%#].*")
_MARK = re.compile(rf"{_TEXT}|[][(){{}};\n]")
_HARMLESS = re.compile(
    r"function\b.*|end(function)?|return|define_constants|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?", re.DOTALL
)
_ASSIGNMENT = re.compile(r"(?:[A-Za-z_]\w*\.)?([A-Za-z_][\w.]*)\s*(\([^=]{0,200}\))?\s*=(?!=)\s*(.*)", re.DOTALL)
_TABLES = ("bus", "gen", "branch", "dcline")
_UNUSED = ("gencost", "dclinecost", "areas", "version", "gentype", "genfuel")
_CONTINUED = "\v"  # a line break that does not end a row


def read_matpower(file: InputFile) -> NetworkBuilder:
    names: dict[str, Any] = dict(CONSTANTS)
    lines: dict[str, list[int]] = {}
    faults: list[str] = []
    extras = []
    for line, statement in _statements(file):
        if _HARMLESS.fullmatch(statement):
            continue
        match = _ASSIGNMENT.fullmatch(statement)
        try:
            if match is None:
                raise ValueError
            name, cells, text = match.groups()
            if name in _UNUSED:
                continue
            if cells:
                assign_cells(name + cells, evaluate(text.replace(_CONTINUED, " "), names), names)
            elif name in _TABLES and text.startswith("[") and text.endswith("]"):
                names[name], lines[name] = _matrix(file.name, line, text[1:-1], names, faults)
            elif text.startswith("{") and name.endswith("_name"):
                names[name] = [
                    _first_text(row) for row in re.findall(rf"(?:{_TEXT}|[^;\n])+", text[1:-1]) if row.strip()
                ]
            elif text.startswith(("[", "{", "'", '"')) and name not in (*_TABLES, "baseMVA"):
                extras.append(name)
            else:
                names[name] = evaluate(text.replace(_CONTINUED, " "), names)
        except ValueError:
            faults.append(
                f"{file.name} line {line}: cannot apply {' '.join(statement.split())[:60]!r}; "
                "files are never executed: run it in MATPOWER and write the result with savecase"
            )
    raise_faults(faults)

    def place(table: str, row: int) -> str:
        return f"{file.name} line {lines[table][row]}" if row < len(lines.get(table, ())) else f"{file.name} {table}"

    builder = read_ppc(names, file.name, place)
    for name in extras:
        builder.leave_out("further tables, not used", name)
    return builder


def _first_text(row: str) -> str:
    found = re.search(_TEXT, row)
    return found[0][1:-1].replace("''", "'") if found else ""


def _code(text: str) -> str:
    """The text without its comments, with the same line numbers."""
    kept, depth = [], 0
    for line in text.split("\n"):
        depth += line.strip() == "%{"
        code = "" if depth else _COMMENT.sub(lambda match: match[1] or (_CONTINUED if match[2] else ""), line)
        depth -= depth > 0 and line.strip() == "%}"
        kept.append(code if code.endswith(_CONTINUED) else code + "\n")
    return "".join(kept)


def _count_lines(text: str) -> int:
    return text.count("\n") + text.count(_CONTINUED)


def _statements(file: InputFile) -> Iterator[tuple[int, str]]:
    code = _code(file.text) + "\n"
    start, line, depth = 0, 1, 0
    for mark in _MARK.finditer(code):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth <= 0 and mark[0] in ";\n":
            if statement := code[start : mark.start()].strip():
                yield line, statement
            line += _count_lines(code[start : mark.end()])
            start, depth = mark.end(), 0
    if depth:
        raise InputError(f"{file.name} line {line}: this table is never closed; the file is cut short: copy it again")


def _matrix(label: str, line: int, body: str, names: dict[str, Any], faults: list[str]) -> tuple[np.ndarray, list[int]]:
    rows: list[list[float]] = []
    lines = []
    for text in body.split("\n"):
        for fields in filter(None, (part.replace(",", " ").split() for part in text.split(";"))):
            try:
                row = [_number(field, names) for field in fields]
            except ValueError:
                faults.append(f"{label} line {line}: {' '.join(fields)[:60]!r} is not a row of numbers; correct it")
                continue
            if rows and len(row) != len(rows[0]):
                faults.append(
                    f"{label} line {line}: {len(row)} values where the first row has {len(rows[0])}; correct it"
                )
                continue
            rows.append(row)
            lines.append(line)
        line += 1 + _count_lines(text)
    return np.array(rows, ndmin=2), lines


def _number(text: str, names: dict[str, Any]) -> float:
    try:
        return float(text)
    except ValueError:
        return float(evaluate(text, names).item())
