"""Numbers as people write them: either decimal mark, digit groups, percent signs."""

import re
import unicodedata
from collections.abc import Iterable
from math import inf

from gridrisk.adapters.formats.tables.cells import Cell

_NUMBER = re.compile(r"([+-]?)([0-9.,]*[0-9][0-9.,]*)(e[+-]?[0-9]{1,3})?(%?)")
_PLAIN = re.compile(r"-?(?:[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?|0\.[0-9]+)")  # most cells, and never ambiguous
_SPACED_GROUP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")


def _clean(text: str) -> str:
    text = _SPACED_GROUP.sub("", unicodedata.normalize("NFKC", text).lstrip("'")).replace("\u2212", "-").lower()
    return re.sub(r"\s+%$", "%", text)


def _readings(digits: str) -> dict[str, float]:
    """The value under each decimal mark that makes sense of these digits."""
    readings = {}
    for mark, group in (".,", ",."):
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(rf"\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+", whole)
        if grouped and (fraction.isdigit() or not fraction):
            readings[mark] = float(f"{whole.replace(group, '')}.{fraction}0")
    return readings


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool((match := _NUMBER.fullmatch(_clean(cell))) and _readings(match[2]))


class NumberReader:
    """Reads the numbers of one table. The unambiguous ones show how to take one such as 1,234."""

    def __init__(self, cells: Iterable[Cell], separator: str) -> None:
        marks = set()
        for text in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
            match = _NUMBER.fullmatch(_clean(text))
            if match and len(readings := _readings(match[2])) == 1:
                marks |= set(readings)
        self._mark = marks.pop() if len(marks) == 1 else None
        self._point_is_decimal = separator == "," and not marks

    def read(self, cell: Cell, largest: float = inf) -> tuple[float, bool]:
        """The number, and whether it had a percent sign. ValueError gives the cause and the remedy.

        Of two readings, one beyond `largest` is ruled out.
        """
        if isinstance(cell, float):
            return cell, False
        if _PLAIN.fullmatch(cell):
            return float(cell), False
        text = _clean(cell)
        if text in ("inf", "+inf", "-inf"):
            return float(text), False
        match = _NUMBER.fullmatch(text)
        readings = _readings(match[2]) if match else {}
        if match is None or not readings:
            raise ValueError("not a number; write digits only")
        values = {value for value in readings.values() if value <= largest} or set(readings.values())
        if len(values) > 1:
            mark = self._mark or ("." if self._point_is_decimal and "." in match[2] else None)
            if mark is None:
                small, large = sorted(values)
                raise ValueError(f"ambiguous, as it may mean {small:g} or {large:g}; write {small:.4f} or {large:.0f}")
            values = {readings[mark]}
        value = values.pop()
        return float(f"{match[1]}{value:.17f}{match[3]}") if match[3] else float(f"{match[1]}{value!r}"), bool(match[4])
