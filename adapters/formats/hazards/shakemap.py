"""A ShakeMap's `grid.xml`."""

import re

import numpy as np

from gridrisk.adapters.formats.files import InputFile
from gridrisk.engine.errors import InputError
from gridrisk.engine.hazards.seismic.shaking import ShakeMap

_G_PER_UNIT = {"": 0.01, "pctg": 0.01, "%g": 0.01, "g": 1.0}  # the USGS means percent of g even where it says nothing
_MOST_G = 5.0
_FELT_G, _STRONG_MAGNITUDE = 0.03, 6.0


def _elements(text: str, tag: str) -> list[dict[str, str]]:
    """The attributes of each. No XML parser is used, so a file's entities are never expanded."""
    found = re.findall(rf"<(?:\w{{1,20}}:)?{tag}\s([^<>]*)>", text)
    return [{key: value for key, _, value in re.findall(r"""\b(\w{1,40})\s*=\s*(["'])(.*?)\2""", one)} for one in found]


def read_shakemap(file: InputFile) -> tuple[ShakeMap, list[str]]:
    """The map, and warnings."""
    head, _, rest = file.text.partition("grid_data>")
    fields = {field.get("name", "").upper(): field for field in _elements(head, "grid_field")}
    if not {"LON", "LAT", "PGA"} <= fields.keys():
        raise InputError(f"{file.name}: no grid_field LON, LAT and PGA; give a ShakeMap's grid.xml")
    try:
        if "grid_data>" not in rest:
            raise ValueError("grid_data is not closed")
        data = np.array(rest.partition("<")[0].split(), dtype=float).reshape(-1, len(fields))
        column = {name: data[:, int(field.get("index", at + 1)) - 1] for at, (name, field) in enumerate(fields.items())}
        east = column["LON"] + 360 * ((column["LON"] < 0) & (np.ptp(column["LON"]) > 180))
        (lat, row), (lon, place) = (np.unique(values, return_inverse=True) for values in (column["LAT"], east))
        if len(lat) * len(lon) != len(data) or min(len(lat), len(lon)) < 2 or not np.isfinite(lat.sum() + lon.sum()):
            raise ValueError(f"{len(data):,} rows do not fill a grid of {len(lat):,} by {len(lon):,}")
    except (ValueError, IndexError) as error:
        raise InputError(f"{file.name}: damaged or cut short ({error}); download it again") from error
    unit = fields["PGA"].get("units", "").strip().lower()
    if unit not in _G_PER_UNIT:
        raise InputError(f"{file.name}: PGA is in the unit {unit!r}; give it in pctg or g")
    pga_g, deviation = np.full((2, len(lat), len(lon)), np.nan)
    pga_g[row, place], deviation[row, place] = column["PGA"] * _G_PER_UNIT[unit], column.get("STDPGA", 0.0)
    if not (pga_g.min() >= 0 and pga_g.max() <= _MOST_G and deviation.min() >= 0 and deviation.max() < 3):
        raise InputError(
            f"{file.name}: PGA runs from {pga_g.min():g} to {pga_g.max():g} g, and STDPGA to {deviation.max():g}, so a "
            "value is missing or the unit is wrong; check whether PGA is in g or in percent of g (pctg)"
        )
    warnings = [] if "STDPGA" in fields else [f"{file.name} has no STDPGA, so its shaking is taken as certain."]
    magnitude = re.match(r"\d+(\.\d*)?", next(iter(_elements(head, "event")), {}).get("magnitude", ""))
    if unit != "g" and pga_g.max() < _FELT_G and (not magnitude or float(magnitude[0]) >= _STRONG_MAGNITUDE):
        warnings.append(
            f"{file.name}: its highest PGA is only {pga_g.max():.2g} g, so the unit may be wrong; "
            'if the values are in g, write units="g" in its grid_field.'
        )
    return ShakeMap(lat, lon, pga_g, deviation), warnings
