"""The methods that `gridrisk.assess` takes. Their argument names are the keys of a study file's `[method]` table."""

import os
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from gridrisk.engine.errors import raise_faults
from gridrisk.studies.arguments import Arguments, PathLike

MAX_SEED = 2**63 - 1
MAX_YEARS = 10**9
MAX_SAMPLES = 10**11
_WHOLE_RANGES = {"order": (0, 10**6), "years": (1, MAX_YEARS), "samples": (1, MAX_SAMPLES), "seed": (0, MAX_SEED)}


@dataclass(frozen=True)
class Method:
    kind: ClassVar[str]
    paths: ClassVar[tuple[str, ...]] = ()  # the arguments that name files

    def __post_init__(self) -> None:
        check = Arguments()
        for name, value in vars(self).items():
            if name in _WHOLE_RANGES:
                check.whole(name, value, *_WHOLE_RANGES[name], optional=getattr(type(self), name) is None)
            elif name in self.paths:
                check.path(name, value, optional=True)
                object.__setattr__(self, name, os.fspath(value) if isinstance(value, os.PathLike) else value)
            elif name.endswith("target_error"):
                check.positive(name, value, below=1.0, optional=True)
            elif isinstance(getattr(type(self), name, None), bool):
                check.flag(name, value)
        self._check(check)
        raise_faults(check.faults)

    @property
    def is_random(self) -> bool:
        return "seed" in vars(self)

    def _check(self, check: Arguments) -> None:
        """Whatever is particular to one method."""


@dataclass(frozen=True)
class Enumeration(Method):
    """Every state with up to `order` elements out, with bounds for the rest.

    `sample_tail` estimates the rest by sampling instead, and stops as `Sampling` does.
    """

    kind = "enumeration"
    order: int = 2
    _: KW_ONLY
    sample_tail: bool = False
    samples: int | None = None
    target_error: float | None = None
    lolp_target_error: float | None = None
    seed: int | None = None

    @property
    def is_random(self) -> bool:
        return self.sample_tail

    def _check(self, check: Arguments) -> None:
        if not self.sample_tail and (self.samples or self.target_error or self.lolp_target_error):
            check.faults.append("samples and target errors apply only to a sampled tail; add --sample-tail")


@dataclass(frozen=True)
class Contingencies(Method):
    """The curtailment of each contingency in `file`: PSS/E's `.con`, or a table.

    Rules need a `.sub` file: `subsystems`, or else one of the same name beside it.
    """

    kind = "contingencies"
    paths = ("file", "subsystems")
    file: PathLike = ""
    _: KW_ONLY
    subsystems: PathLike | None = None


@dataclass(frozen=True, kw_only=True)
class Sequential(Method):
    """Simulated years. It stops at `years` or on meeting the targets, whichever comes first; by default at 1,000 years.

    A target is a standard error over the value: `target_error` for EENS, `lolp_target_error` for LOLP.
    """

    kind = "sequential"
    years: int | None = None
    target_error: float | None = None
    lolp_target_error: float | None = None
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Sampling(Method):
    """Independent states. It stops at `samples` or on meeting the targets; by default at a `target_error` of 0.01.

    `plain` turns variance reduction off.
    """

    kind = "sampling"
    plain: bool = False
    samples: int | None = None
    target_error: float | None = None
    lolp_target_error: float | None = None
    seed: int | None = None


@dataclass(frozen=True)
class Convolution(Method):
    """Generation adequacy alone, exactly: the network is ignored."""

    kind = "convolution"


@dataclass(frozen=True, kw_only=True)
class CrossCheck(Method):
    """Enumeration against sequential Monte Carlo, and solver against solver."""

    kind = "crosscheck"
    order: int = 2
    years: int = 1500
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class SingleState(Method):
    """One state in full, with the elements in `open` out: its least curtailment, or else its AC power flow."""

    kind = "state"
    open: Sequence[str] = ()
    power_flow: bool = False

    def _check(self, check: Arguments) -> None:
        if isinstance(self.open, list | tuple) and all(isinstance(name, str) for name in self.open):
            object.__setattr__(self, "open", tuple(self.open))
        else:
            check.faults.append(f'open is {self.open!r}; give a list of ids, such as ["branch:1-2:1"]')


METHODS = {method.kind: method for method in Method.__subclasses__()}
