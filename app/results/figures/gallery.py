"""The pictures of any result."""

from gridrisk.engine.errors import InputError, suggestion
from gridrisk.results.figures import reliability, seismic, storm
from gridrisk.results.figures.canvas import Canvas, Picture
from gridrisk.results.text.parts import Document

_KINDS = {
    "check": reliability.check,
    "state": reliability.state,
    "contingencies": reliability.contingencies,
    "crosscheck": reliability.cross_check,
    "compare": reliability.comparison,
    "capacity-credit": reliability.capacity_credit,
    "earthquake": seismic.earthquake,
    "seismic-risk": seismic.seismic_risk,
    "hurricane": storm.hurricane,
}


def pictures_of(document: Document) -> list[Picture]:
    """The main one first. None is drawn yet."""
    return list(_KINDS.get(document["kind"], reliability.reliability)(document))


def draw(document: Document, name: str | None) -> Canvas:
    pictures = {picture.name: picture for picture in pictures_of(document)}
    if name is not None and name not in pictures:
        remedy = suggestion(str(name), pictures, f"choose from {', '.join(pictures)}")
        raise InputError(f"this result has no picture {name}; {remedy}")
    return pictures[name or next(iter(pictures))].draw()
