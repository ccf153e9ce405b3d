"""Versioned TOML files: a case's `case.toml`, and study files."""

import tomllib
from collections.abc import Collection, Mapping
from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.engine.errors import InputError, suggestion


def read_toml(file: InputFile, newest_version: int) -> dict[str, Any]:
    try:
        document = tomllib.loads(file.text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{file.name}: not valid TOML: {error}; put text in quotes, and a Windows path in single quotes"
        ) from error
    check_version(file.name, document.pop("format_version", None), newest_version)
    return document


def check_version(label: str, version: object, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        raise InputError(f"{label}: format_version is missing or not valid; give format_version = {newest}")
    if version > newest:
        raise InputError(
            f"{label}: format_version {version:g} is from a later gridrisk (this one reads up to {newest}); upgrade"
        )


def unknown_keys(place: str, table: Mapping[str, Any], known: Collection[str]) -> list[str]:
    """A fault for each key that is not known."""
    remedy = f"the keys are {', '.join(known)}"
    return [f"{place}: unknown key {key}; {suggestion(key, known, remedy)}" for key in table if key not in known]
