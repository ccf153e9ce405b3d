"""Choosing the reader for a network."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.networks.case_folder import read_case_folder
from gridrisk.adapters.formats.networks.matpower import read_matpower
from gridrisk.adapters.formats.networks.pandapower_net import read_pandapower
from gridrisk.adapters.formats.networks.ppc import read_ppc
from gridrisk.engine.errors import InputError
from gridrisk.engine.model.system import System


def read_network(source: Path | Mapping[str, Any], outages: bool = True, profile: bool = True) -> System:
    """`outages` and `profile` say whether to read those of a case that has its own."""
    if isinstance(source, Mapping):
        return _from_memory(source)
    if source.is_dir():
        return read_case_folder(source, outages, profile)
    file = InputFile.read(source)
    if source.suffix.lower() == ".m" or re.search(r"^\s*mpc\.\w+\s*=", file.text, re.MULTILINE):
        return read_matpower(file).build(source.stem, file.checksum)
    raise InputError(f"{file.name}: not a known kind of network; give a case folder or a MATPOWER .m file")


def _from_memory(source: Mapping[str, Any]) -> System:
    if type(source).__name__ == "pandapowerNet":
        label = "pandapower net"
        system = read_pandapower(source, label).build(str(source.get("name") or label), {})
    else:
        label = "PYPOWER case"
        system = read_ppc(source, label).build(label, {})
    tables = (system.buses, system.branches, system.units, system.loads, system.shunts)
    columns = [getattr(table, field.name).tolist() for table in tables for field in fields(table)]
    return replace(system, checksums={label: hashlib.sha256(repr(columns).encode()).hexdigest()})
