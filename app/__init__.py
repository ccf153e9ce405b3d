"""How much load a transmission grid will lose, where, and how sure that figure is.

Only the names in `__all__` are public. Each is imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gridrisk.engine.errors import GridriskError, InputError
    from gridrisk.engine.model.states import States
    from gridrisk.engine.model.system import System
    from gridrisk.engine.solving.contract import Solver
    from gridrisk.engine.solving.solutions import Curtailment, OperatingPoint
    from gridrisk.results.result import Result
    from gridrisk.results.saving import read_result
    from gridrisk.studies.loading import load
    from gridrisk.studies.methods.hazards import Earthquake, Hurricane, SeismicRisk
    from gridrisk.studies.methods.planning import CapacityCredit, Comparison
    from gridrisk.studies.methods.reliability import (
        Contingencies,
        Convolution,
        CrossCheck,
        Enumeration,
        Sampling,
        Sequential,
        SingleState,
    )
    from gridrisk.studies.running import assess, crosscheck, run

__version__ = "0.1.0"
__all__ = [
    "CapacityCredit",
    "Comparison",
    "Contingencies",
    "Convolution",
    "CrossCheck",
    "Curtailment",
    "Earthquake",
    "Enumeration",
    "GridriskError",
    "Hurricane",
    "InputError",
    "OperatingPoint",
    "Result",
    "Sampling",
    "SeismicRisk",
    "Sequential",
    "SingleState",
    "Solver",
    "States",
    "System",
    "assess",
    "crosscheck",
    "load",
    "read_result",
    "run",
]
_HOMES = (
    "engine.errors",
    "engine.solving.contract",
    "engine.solving.solutions",
    "results.saving",
    "studies.loading",
    "studies.methods.reliability",
    "studies.methods.hazards",
    "studies.methods.planning",
    "studies.running",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"gridrisk.{home}"), name):
            return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module 'gridrisk' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
