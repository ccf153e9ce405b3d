"""Writing a plugin as one script, set to this installation."""

import re
import sys
from pathlib import Path

from gridrisk.adapters.formats.writing import write_files
from gridrisk.engine.errors import InputError, suggestion

HOSTS = ("psse", "powerfactory")
_SCRIPTS = Path(__file__).with_name("scripts")
_SETTINGS = """# Yours to edit. Relative paths start from "folder".
SETTINGS: Dict[str, Any] = {{
    "arguments": ["enumerate", "--order", "2"],  # a gridrisk command and its options, without the case
    "outages": {outages!a},  # if empty, outages.csv or outages.xlsx in "folder", where there is one
    "folder": {folder!a},  # each run's results go to a new folder under its "results"
    "python": {python!a},  # the one that has gridrisk
}}"""


def install_plugin(host: str, folder: Path, outages: Path | None) -> Path:
    if host.lower() not in HOSTS:
        raise InputError(f"no plugin for {host}; {suggestion(host, HOSTS, 'choose ' + ' or '.join(HOSTS))}")
    # Not psse.py or powerfactory.py, which would hide the host's own module.
    path = folder.absolute() / f"gridrisk_{host.lower()}.py"
    own, launcher = ((_SCRIPTS / f"{name}.py").read_text(encoding="utf-8") for name in (host.lower(), "launcher"))
    settings = _SETTINGS.format(
        outages=str(outages.absolute()) if outages else "", folder=str(path.parent), python=sys.executable
    )
    head, tail = re.split(r"from gridrisk\..*\n\nSETTINGS.*\n", own)
    script = f"{head}{settings}\n\n# {launcher.split(chr(34) * 3, 1)[1].replace(chr(34) * 3, '', 1)}\n\n{tail}".encode()
    files = {path.name: script}
    if path.is_file() and path.read_bytes() != script:
        files = {f"{path.name}.bak": path.read_bytes(), **files}  # its settings may have been edited
    write_files(path.parent, files)
    return path
