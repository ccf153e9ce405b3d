"""gridrisk for PSS/E: studies the working case, and leaves it as it is. Run it with File > Run Automation File."""

from typing import Any, Dict

import psspy

from gridrisk.adapters.hosts.scripts.launcher import PluginError, run_plugin

SETTINGS: Dict[str, Any] = {}
_NEWEST_RAW = 35
_TO_FILE = 0


def export_raw(path: str) -> None:
    version = min(int(psspy.psseversion()[1]), _NEWEST_RAW)
    error = psspy.writerawversion(str(version), _TO_FILE, path)
    if error:
        raise PluginError(f"PSS/E could not export the case (writerawversion gave {error}); open a case first")


def show(text: str) -> None:
    write = psspy.progress if text.startswith("Progress:") else psspy.report
    write(text + "\n")


def main() -> int:
    return run_plugin(SETTINGS, "case.raw", export_raw, show, show)


if __name__ == "__main__":
    main()
