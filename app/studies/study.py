"""A study: what every command builds, and what a study file describes."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.toml_file import read_toml, unknown_keys
from gridrisk.cases import index
from gridrisk.engine.errors import InputError, raise_faults, suggestion
from gridrisk.results.checkpoint import PATH_SETTINGS
from gridrisk.studies.arguments import PathLike
from gridrisk.studies.loading import LOAD_WORDS, check_load_arguments, load
from gridrisk.studies.methods.base import Method
from gridrisk.studies.methods.kinds import METHODS

STUDY_FORMAT_VERSION = 1
_KEY_TYPES = {"description": str, "notes": list, "solver": str, "system": dict, "method": dict}
_WANTED = {str: "text in quotes", list: "a list in square brackets", dict: "a table, under its own [heading]"}
_LOAD_DEFAULTS = {name: parameter.default for name, parameter in inspect.signature(load).parameters.items()}


@dataclass(frozen=True)
class Study:
    system: Mapping[str, Any]  # the arguments of `load`
    method: Method
    solver: str = "highs"
    notes: tuple[str, ...] = ()
    checksums: Mapping[str, str] = field(default_factory=dict)

    def overridden(self, **given: int | None) -> "Study":
        """With these arguments of its method replaced, where they are not None."""
        changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        for name in changes.keys() - vars(self.method).keys():
            raise InputError(f"a study of kind {self.method.kind} has no {name}; leave out --{name}")
        return replace(self, method=replace(self.method, **changes))


def read_study(source: PathLike) -> Study:
    """From a file, a folder that holds `study.toml`, or an example's name. Paths in it are relative to the file."""
    path, examples = Path(source), index.examples()
    if (path / "study.toml").is_file():
        path = path / "study.toml"
    elif not path.is_file() and not path.suffix:
        if str(source) not in examples:
            raise InputError(
                f"no study or example {source}; {suggestion(str(source), examples, '`gridrisk cases` lists them')}"
            )
        path = examples[str(source)]
    file = InputFile.read(path)
    document = read_toml(file, STUDY_FORMAT_VERSION)
    faults = unknown_keys(file.name, document, _KEY_TYPES)
    wrong = [key for key, kind in _KEY_TYPES.items() if not isinstance(document.get(key, kind()), kind)]
    faults += [f"{file.name}: {key} is {document[key]!r}; make it {_WANTED[_KEY_TYPES[key]]}" for key in wrong]
    if {"system", "method"} & set(wrong):
        raise_faults(faults)

    system, arguments = document.get("system", {}), dict(document.get("method", {}))
    faults += unknown_keys(f"{file.name} [system]", system, _LOAD_DEFAULTS)
    faults += [
        f"{file.name} [system]: {fault}" for fault in check_load_arguments(_LOAD_DEFAULTS | {"case": None} | system)
    ]
    kind = str(arguments.pop("kind", "missing"))
    if kind not in METHODS:
        remedy = suggestion(kind, METHODS, "choose from " + ", ".join(METHODS))
        raise InputError(*faults, f"{file.name} [method]: kind is {kind}; {remedy}")
    names = [argument.name for argument in fields(METHODS[kind])]
    faults += unknown_keys(f"{file.name} [method]", arguments, names)
    for name in METHODS[kind].paths:
        if isinstance(arguments.get(name), str) and arguments[name] not in METHODS[kind].choices.get(name, ()):
            arguments[name] = path.parent / arguments[name].replace("\\", "/")
    if isinstance(arguments.get("variants"), list):
        variants = ({"case": one} if isinstance(one, str) else one for one in arguments["variants"])
        arguments["variants"] = [_beside(path.parent, one) if isinstance(one, dict) else one for one in variants]
    try:
        method = METHODS[kind](**{name: value for name, value in arguments.items() if name in names})
    except InputError as error:
        faults += [f"{file.name} [method]: {fault}" for fault in error.faults]
    raise_faults(faults)
    notes = tuple(map(str, document.get("notes", ())))
    return Study(_beside(path.parent, system), method, document.get("solver", "highs"), notes, file.checksum)


def _beside(folder: Path, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Paths as seen from the study file's folder, with either kind of slash."""
    words = {
        "case": [name for name in index.systems() if not (folder / name / "case.toml").is_file()],
        "load": LOAD_WORDS,
    }

    def moved(key: str, path: Any) -> Any:
        if isinstance(path, list):
            return [moved(key, one) for one in path]
        is_path = isinstance(path, str) and (path.lower() if key == "case" else path) not in words.get(key, ())
        return folder / path.replace("\\", "/") if is_path else path

    return {
        key: moved(key, value) if key in (*PATH_SETTINGS, "availability") else value for key, value in arguments.items()
    }
