"""Checks on the arguments of the public functions, which the command line and study files pass through too."""

import os
from collections.abc import Collection
from math import inf
from numbers import Integral, Real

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

    def flag(self, name: str, value: object) -> None:
        self._demand(name, value, isinstance(value, bool), "give true or false", False)

    def choice(self, name: str, value: object, choices: Collection[str], optional: bool = False) -> None:
        remedy = suggestion(str(value), choices, "choose " + " or ".join(choices))
        self._demand(name, value, isinstance(value, str) and value in choices, remedy, optional)

    def path(self, name: str, value: object, optional: bool = False) -> None:
        is_valid = isinstance(value, str | os.PathLike) and "\0" not in str(value) and str(value) != ""
        self._demand(name, value, is_valid, "give the path of a file", optional)
