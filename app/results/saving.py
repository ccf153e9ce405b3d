"""A result's folder: `result.json`, which holds everything, and a CSV file for each of its tables."""

import contextlib
import json
import os
from pathlib import Path

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.toml_file import check_version
from gridrisk.adapters.formats.writing import csv_bytes, write_files
from gridrisk.engine.errors import InputError, some_of
from gridrisk.results.result import RESULT_FORMAT_VERSION, Result
from gridrisk.results.tables import tables_of

RESULT_FILE = "result.json"
# Names that a user's own file may well have.
_EVERYDAY_NAMES = {RESULT_FILE, "buses.csv", "indices.csv", "flows.csv", "dispatch.csv", "voltages.csv"}


def json_text(result: Result) -> str:
    return json.dumps(result.to_dict(), indent=2, allow_nan=False)


def read_result(path: str | os.PathLike[str]) -> Result:
    """A saved result, from its folder or its JSON file."""
    file = InputFile.read(Path(path) / RESULT_FILE if Path(path).is_dir() else Path(path))
    try:
        document = json.loads(file.text)
        if not {"kind", "provenance"} <= document.keys():
            raise ValueError("it has no provenance")
        check_version(file.name, document.get("format_version"), RESULT_FORMAT_VERSION)
        tables_of(document)
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: not a gridrisk result, or damaged ({error}); run the study again") from error
    return Result(document)


def _earlier_files(folder: Path) -> set[str]:
    try:
        return {RESULT_FILE, *(f"{name}.csv" for name in tables_of(read_result(folder).to_dict()))}
    except InputError:
        return set()


def _refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    if foreign := sorted(name for name in names - _earlier_files(folder) if (folder / name).exists()):
        raise InputError(
            f"{folder}: {some_of(foreign)} would be overwritten, and is no gridrisk result; choose another folder"
        )


def prepare_folder(folder: Path) -> None:
    """Fail before a long run, not after it."""
    write_files(folder, {".probe": b""})
    (folder / ".probe").unlink()
    _refuse_to_overwrite(folder, _EVERYDAY_NAMES)


def save_result(result: Result, folder: Path) -> None:
    """It replaces an earlier result in the folder, and nothing else."""
    files = {f"{name}.csv": csv_bytes(rows) for name, rows in tables_of(result.to_dict()).items() if rows}
    _refuse_to_overwrite(folder, {*files, RESULT_FILE})
    stale = _earlier_files(folder) - {*files, RESULT_FILE}
    write_files(folder, files | {RESULT_FILE: f"{json_text(result)}\n".encode()})
    for path in [path for path in folder.iterdir() if path.name in stale]:
        with contextlib.suppress(OSError):
            path.unlink()
