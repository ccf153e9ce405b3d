"""The failure data of PowerFactory's elements."""

from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.powerfactory.topology import Grid

_MODELS = ("StoTyplne", "StoTyptrf")


def add_failure_data(grid: Grid, element: Fields, element_id: str, length_km: float) -> None:
    """The element's own outage rate and duration, or else those of its failure model or its type's."""
    objects, rate, repair_h = grid.objects, element.number("FOR1", 0.0), element.number("FOD", 0.0)
    kind = objects.linked(element, "typ_id")
    model = objects.linked(element, "pStoch", "pTypStoch", "pGRStoch") or (kind and objects.linked(kind, "pStoch"))
    if element.whole("iperfect", 0):
        rate = 0.0
    elif not rate and model and model.text("class") in _MODELS:
        rate = model.number("DnFr", 0.0) * (length_km if model.text("class") == "StoTyplne" else 1.0)
        repair_h = model.number("RepMu", 0.0)
    elif not rate:
        if model or element.has("pStoch") or element.has("pGRStoch"):
            grid.builder.leave_out("failure models that cannot be read, to be given with --outages", element_id)
        return
    grid.builder.outages.append(
        {"element": element_id, "failure_rate_per_year": rate, "repair_time_h": repair_h, "origin": element.place}
    )
