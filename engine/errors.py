"""The errors that gridrisk raises, and the wording that they share."""

import difflib
from collections.abc import Iterable, Sequence

MAX_FAULTS_SHOWN = 40


class GridriskError(Exception):
    """Base of every error that gridrisk raises on purpose."""


class InputError(GridriskError):
    """Bad input. Each of `faults` names the place, the cause and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        lines = [f"{len(self.faults)} faults in the input:", *self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MAX_FAULTS_SHOWN} more")
        return "\n  ".join(lines)


def raise_faults(faults: Sequence[str]) -> None:
    """Raise every fault at once, if there is any."""
    if faults:
        raise InputError(*faults)


def suggestion(text: str, known: Iterable[str], otherwise: str) -> str:
    """The remedy for an unknown word: the nearest known one, or `otherwise`."""
    by_folded = {word.casefold(): word for word in known}
    nearest = difflib.get_close_matches(text.casefold(), by_folded, n=1)
    return f"did you mean {by_folded[nearest[0]]}?" if nearest else otherwise


def some_of(items: Sequence[object], most: int = 5) -> str:
    """The first few items, for a message."""
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"
