"""A result as HTML. The templates escape all text."""

import base64
import json
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from gridrisk.results.numbers import limits, plain, with_error
from gridrisk.results.tables import Rows, tables_of
from gridrisk.results.text.answer import answer, caveats, title_of
from gridrisk.results.text.parts import Document, TextTable, estimate_in
from gridrisk.results.text.summary import summarise

if TYPE_CHECKING:
    from gridrisk.results.figures.canvas import Picture

MOST_PAGE_ROWS = 2000  # of one table; its CSV file has them all
_LONGEST_CELL = 300
_PARTS = ("_std_error", "_lower", "_upper")


@cache
def _templates() -> Environment:
    folder = FileSystemLoader(Path(__file__).parent)
    return Environment(loader=folder, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def _summary(document: Document) -> dict[str, Any]:
    parts = [part for part in summarise(document) if isinstance(part, str) or part.rows]
    return {"title": title_of(document), "answer": answer(document), "caveats": caveats(document), "parts": parts}


def notebook_html(document: Document) -> str:
    return _templates().get_template("notebook.html").render(_summary(document))


def report_html(document: Document, drawn: Sequence[tuple["Picture", bytes]]) -> str:
    """`drawn` has each picture with its SVG."""
    return (
        _templates()
        .get_template("report.html")
        .render(
            _summary(document),
            pictures=[(picture, base64.b64encode(svg).decode()) for picture, svg in drawn],
            tables=[(name, len(rows), _in_full(rows)) for name, rows in tables_of(document).items() if rows],
            provenance=TextTable("", ("Item", "Value"), list(provenance_rows(document["provenance"])), 2),
        )
    )


def provenance_rows(value: Any, name: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from provenance_rows(item, f"{name} {key}".strip().removeprefix("settings "))
    elif value is not None and value != []:
        yield name, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _in_full(rows: Rows) -> TextTable:
    """An estimate's four columns become one."""
    sampled = {name for name in rows[0] if all(name + part in rows[0] for part in _PARTS)}
    names = [name for name in rows[0] if not any(name.removesuffix(part) in sampled - {name} for part in _PARTS)]
    names = [name for name in names if any(row[name] not in (None, "") for row in rows)]

    def cell(row: Document, name: str) -> str:
        if name not in sampled:
            return plain(row[name]) if isinstance(row[name], float | None) else str(row[name])[:_LONGEST_CELL]
        estimate = estimate_in(row, name)
        is_bounded = not estimate["std_error"] and estimate["upper"] not in (None, estimate["value"])
        return with_error(estimate) + (f" ({limits(estimate)})" if is_bounded else "")

    texts = next((at for at, name in enumerate(names) if at and not isinstance(rows[0][name], str)), len(names))
    return TextTable("", names, [[cell(row, name) for name in names] for row in rows[:MOST_PAGE_ROWS]], texts)
