"""Checks on the arguments of the public functions, which the command line and study files pass through too."""

import os
from collections.abc import Collection, Mapping
from math import inf
from numbers import Integral, Real
from typing import Any

from gridrisk.adapters.formats.toml_file import unknown_keys
from gridrisk.engine.errors import suggestion

PathLike = str | os.PathLike[str]


class Arguments:
    """Collects a fault for each argument that is wrong. None passes where `optional`."""

    def __init__(self) -> None:
        self.faults: list[str] = []

    def _demand(self, name: str, value: object, is_valid: bool, remedy: str, optional: bool) -> None:
        if not is_valid and not (optional and value is None):
            self.faults.append(f"{name} is {'missing' if value is None else repr(value)}; {remedy}")

    def whole(self, name: str, value: object, least: int, most: int, optional: bool = False) -> None:
        is_valid = isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most
        self._demand(name, value, is_valid, f"give a whole number from {least:,} to {most:,}", optional)

    def positive(self, name: str, value: object, below: float = inf, optional: bool = False) -> None:
        is_valid = isinstance(value, Real) and not isinstance(value, bool) and 0 < float(value) < below
        self._demand(name, value, is_valid, "give a number above 0" + f" and below {below:g}" * (below < inf), optional)

    def not_negative(self, name: str, value: object) -> None:
        is_valid = isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < inf
        self._demand(name, value, is_valid, "give a number, 0 or more", False)

    def within(self, name: str, value: object, least: float, most: float, optional: bool = False) -> None:
        is_valid = isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most
        hint = ", and check that lat and lon are not swapped" * name.endswith("lat")
        self._demand(name, value, is_valid, f"give a number from {least:,} to {most:,}{hint}", optional)

    def listed(self, name: str, value: Any, least: int = 0, most: int = 100_000) -> tuple[Any, ...]:
        """Its items, if it is a list of such a length. A lone text is a list of one."""
        items = (value,) if isinstance(value, str) else tuple(value) if isinstance(value, list | tuple) else None
        is_valid = items is not None and least <= len(items) <= most
        self._demand(name, value, is_valid, f"give a list of {least} to {most:,} items", False)
        return items if items and is_valid else ()

    def table(self, name: str, value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
        """Its entries, if it is a table with keys from these."""
        self._demand(name, value, isinstance(value, Mapping), "give a table of keys and values", False)
        entries = {str(key): entry for key, entry in value.items()} if isinstance(value, Mapping) else {}
        self.faults += [] if keys is None else unknown_keys(name, entries, keys)
        return entries

    def flag(self, name: str, value: object) -> None:
        self._demand(name, value, isinstance(value, bool), "give true or false", False)

    def choice(self, name: str, value: object, choices: Collection[str], optional: bool = False) -> None:
        remedy = suggestion(str(value), choices, "choose " + " or ".join(choices))
        self._demand(name, value, isinstance(value, str) and value in choices, remedy, optional)

    def path(self, name: str, value: object, optional: bool = False) -> None:
        is_valid = isinstance(value, str | os.PathLike) and "\0" not in str(value) and str(value) != ""
        self._demand(name, value, is_valid, "give the path of a file", optional)
