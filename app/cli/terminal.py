"""What the terminal shows: results, warnings and progress. Users' text is never taken as markup or control codes."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gridrisk.results.text.parts import TextTable

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub("?", text)


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr)


def show(parts: Iterable[str | TextTable]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table

    # Wide enough that no figure is ever cut short; a narrow terminal wraps the line instead.
    console = Console(markup=False, emoji=False, highlight=False, width=1000)
    for position, part in enumerate(part for part in parts if isinstance(part, str) or part.rows):
        print(end="\n" * (position > 0))
        text = part if isinstance(part, str) else part.title
        print(printable(text), end="\n" * bool(text), flush=True)
        if isinstance(part, TextTable):
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
            for column, heading in enumerate(part.header):
                table.add_column(printable(heading), justify="left" if column < part.text_columns else "right")
            for row in part.rows:
                table.add_row(*map(printable, row))
            console.print(table)


def _progress_lines() -> Callable[[Any], None]:
    told = set()

    def report(now: Any) -> None:
        if (tenth := (now.stage, 10 * now.done // max(now.total, 1))) not in told:
            told.add(tenth)
            tell(f"Progress: {now.done:,} of {now.total:,} {now.stage}")

    return report


@contextmanager
def progress_bar() -> Iterator[Callable[[Any], None] | None]:
    """A callback that draws on standard error, if that is a terminal, or writes lines there for a program to relay."""
    if os.environ.get("GRIDRISK_PROGRESS") == "lines":
        yield _progress_lines()
        return
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), "{task.description}", progress.TimeElapsedColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("preparing", total=None)
        yield lambda now: bar.update(task, description=now.stage, completed=now.done, total=now.total)
