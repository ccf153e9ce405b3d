"""`gridrisk.load`: from a name, a file or an object to the system that a study sees."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.reading import read_network
from gridrisk.adapters.formats.tables.load_profile import with_load_profile
from gridrisk.adapters.formats.tables.outages import with_outages
from gridrisk.adapters.formats.tables.plants import with_plants
from gridrisk.adapters.formats.tables.sites import with_sites
from gridrisk.cases import index
from gridrisk.engine.errors import InputError, raise_faults, suggestion
from gridrisk.engine.model import options
from gridrisk.engine.model.system import System
from gridrisk.engine.model.validation import ISLAND_RULES
from gridrisk.studies.arguments import Arguments, PathLike

LOAD_WORDS = ("peak", "hourly")


def load(
    case: PathLike | Mapping[str, Any],
    *,
    outages: PathLike | None = None,
    sites: PathLike | None = None,
    plants: PathLike | None = None,
    load: PathLike = "peak",
    load_scale: float = 1.0,
    rating: str = "normal",
    rating_scale: float = 1.0,
    islands: str = "self-supply",
    only: str | None = None,
    min_line_kv: float = 0.0,
    min_line_km: float = 0.0,
    min_transformer_kv: float = 0.0,
    min_load_mw: float = 0.0,
) -> System:
    """Read a system. The source is never changed.

    Args:
        case: a bundled case's name, a path, a pandapower net or a PYPOWER dict.
        outages: an outage table, in place of the case's own.
        sites: a table of where the buses are.
        plants: a table of the units' technologies, costs and limits, for hazard studies.
        load: "peak", "hourly" (the case's own profile) or a file of hourly levels.
        load_scale: multiplies every load.
        rating: "normal", "long-term" or "short-term".
        rating_scale: multiplies every rating.
        islands: "self-supply" or "reference-only".
        only: "branches" or "units", to let nothing else fail.
        min_line_kv, min_line_km, min_transformer_kv: smaller equipment never fails.
        min_load_mw: the loss of smaller loads does not count.
    """
    settings = dict(locals())
    raise_faults(check_load_arguments(settings))
    source = case if isinstance(case, Mapping) else _locate(case)
    system = read_network(source, outages=outages is None, profile=load == "hourly")
    if load == "hourly" and system.load_profile_pu is None:
        raise InputError(f"{system.name} has no hourly load of its own; give --load a file with a level for each hour")
    faults: list[str] = []
    for path, add in (
        (outages, with_outages),
        (sites, with_sites),
        (plants, with_plants),
        (None if load in LOAD_WORDS else load, with_load_profile),
    ):
        try:
            system = system if path is None else add(system, InputFile.read(Path(path)))
        except InputError as error:
            faults += error.faults
    raise_faults([*faults, *_study_faults(system, islands)])

    system = options.with_load_scale(options.with_rating(system, rating, rating_scale), load_scale)
    system = options.with_counted_loads(system, min_load_mw)
    system = options.with_failures_limited(system, only, min_line_kv, min_line_km, min_transformer_kv)
    settings["case"] = system.name if isinstance(case, Mapping) else case
    settings = {name: os.fspath(value) if isinstance(value, os.PathLike) else value for name, value in settings.items()}
    return replace(system, islands=islands, settings=settings)


def check_load_arguments(given: Mapping[str, Any]) -> list[str]:
    check = Arguments()
    if not isinstance(given["case"], Mapping):
        check.path("case", given["case"])
    for name in ("outages", "sites", "plants"):
        check.path(name, given[name], optional=True)
    check.path("load", given["load"])
    check.choice("rating", given["rating"], options.RATING_COLUMNS)
    check.choice("islands", given["islands"], ISLAND_RULES)
    check.choice("only", given["only"], options.ONLY_KINDS, optional=True)
    for name in ("load_scale", "rating_scale"):
        check.positive(name, given[name])
    for name in ("min_line_kv", "min_line_km", "min_transformer_kv", "min_load_mw"):
        check.not_negative(name, given[name])
    return check.faults


def _locate(case: PathLike) -> Path:
    """A bundled name means the bundled case, unless a case folder of that name is here too."""
    path, bundled = Path(case), index.systems()
    if isinstance(case, str) and case.lower() in bundled:
        if (path / "case.toml").is_file():
            raise InputError(
                f"{case} is both a bundled case and a folder here; write ./{case} for the folder, or rename it"
            )
        return bundled[case.lower()]
    if not os.path.exists(path) and not path.suffix and len(path.parts) == 1:  # noqa: PTH110 - never raises
        raise InputError(
            f"no case or file {case}; {suggestion(str(case), bundled, '`gridrisk cases` lists the bundled ones')}"
        )
    return path


def _study_faults(system: System, islands: str) -> list[str]:
    faults = []
    if not system.demand_mw.any() or (system.load_profile_pu is not None and not system.load_profile_pu.any()):
        faults.append(f"{system.name}: there is no load to lose; add loads, or put them in service")
    if islands == "reference-only" and not system.buses.is_reference[system.unit_position].any():
        faults.append(f"{system.name}: no reference bus has a unit in service; mark one, or use --islands self-supply")
    return faults
