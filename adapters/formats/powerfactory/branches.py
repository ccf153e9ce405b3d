"""PowerFactory's lines, transformers and series elements."""

import cmath
from collections import defaultdict
from math import degrees, inf, nan, pi, radians, sqrt

from gridrisk.adapters.formats.networks.builder import Record
from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.networks.transformers import between_ratios, from_test, star_impedances
from gridrisk.adapters.formats.powerfactory.failures import add_failure_data
from gridrisk.adapters.formats.powerfactory.topology import Grid, parallel

BRANCH_CLASSES = ("ElmLne", "ElmTr2", "ElmTr3", "ElmZpu", "ElmSind", "ElmScap")
_UNRATED_KA, _UNRATED_MVA = 999.0, 99_999.0  # what PowerFactory's converters write for no rating, and above
_GROUP_DEG = 30.0


def add_branches(grid: Grid) -> None:
    objects = grid.objects
    sections = defaultdict(list)
    for section in objects.by_class["ElmLnesec"]:
        sections[section.text("fold_id")].append(section)
    for kind in BRANCH_CLASSES:
        for element in objects.by_class[kind]:
            ends = grid.ends(element, 3 if kind == "ElmTr3" else 2)
            if ends is None:
                continue
            if kind == "ElmTr3":
                _add_three_winding(grid, element, *ends)
                continue
            buses, in_service = ends[0], all(ends[1])
            if kind == "ElmLne":
                values = _line(grid, element, sections[element.text("id")], buses[0], in_service)
            elif kind == "ElmTr2":
                values = _two_winding(grid, element, buses, in_service)
            else:
                values = _series_element(grid, element, buses[0])
            for _ in range(parallel(element, "nlnum" if kind == "ElmLne" else "ntnum")):
                element_id = grid.ids.branch(*buses)
                grid.builder.add_branch(
                    in_service, id=element_id, name=element.text("loc_name"), from_bus=buses[0], to_bus=buses[1],
                    origin=element.place, **values,
                )  # fmt: skip
                add_failure_data(grid, element, element_id, values.get("length_km", nan))


def _type_of(grid: Grid, element: Fields, kind: str, is_needed: bool) -> Fields | None:
    found = grid.objects.linked(element, "typ_id")
    if found is not None and found.text("class") == kind:
        return found
    if is_needed:
        element.fault(
            f"{element.text('loc_name')} has no {kind} in the file, so its impedance is unknown; "
            "export with the library's types, or use the PowerFactory plugin"
        )
    return None


def _series(grid: Grid, bus: int, ohm: complex, siemens: complex, rated_ka: float) -> Record:
    base_ohm = grid.kv(bus) ** 2 / grid.builder.base_mva
    impedance, admittance = ohm / base_ohm, siemens * base_ohm
    rating_mva = sqrt(3) * grid.kv(bus) * rated_ka if rated_ka < _UNRATED_KA else 0.0
    values = {"r_pu": impedance.real, "x_pu": impedance.imag, "g_pu": admittance.real, "b_pu": admittance.imag}
    return values | {"rating_mva": rating_mva}


def _line(grid: Grid, line: Fields, sections: list[Fields], bus: int, in_service: bool) -> Record:
    """One circuit. Its sections are in series, and the weakest sets the rating."""
    ohm, siemens, rated_ka, length_km = 0j, 0j, inf, 0.0
    for part in sections or [line]:
        kind, part_km = _type_of(grid, part, "TypLne", in_service and not line.has("X1")), part.number("dline")
        length_km += part_km
        if kind is None:  # a tower or cable type: the totals, for all circuits, that PowerFactory worked out from it
            circuits, length_km = parallel(line, "nlnum"), line.number("dline", length_km)
            ohm = complex(line.number("R1", 0.0), line.number("X1", 0.0)) * circuits
            siemens, rated_ka = 1e-6j * line.number("B1", 0.0) / circuits, line.number("Inom_a", 0.0) / circuits
            break
        charging = kind.number("bline", 0.0) or 2 * pi * grid.frequency_hz * kind.number("cline", 0.0)
        ohm += complex(kind.number("rline", 0.0), kind.number("xline")) * part_km
        siemens += 1e-6 * complex(kind.number("gline", 0.0), charging) * part_km
        is_cable = kind.text("cohl_") == "0" or kind.text("aohl_") == "cab"
        current = "InomAir" if is_cable and line.whole("inAir", 0) and kind.has("InomAir") else "sline"
        rated_ka = min(rated_ka, kind.number(current, 0.0) * part.number("fline", 1.0) or inf)
    return _series(grid, bus, ohm, siemens, rated_ka) | {"length_km": length_km}


def _series_element(grid: Grid, element: Fields, bus: int) -> Record:
    kind = element.text("class")
    if kind == "ElmZpu":
        ohm = complex(element.number("r_pu", 0.0), element.number("x_pu")) * grid.kv(bus) ** 2 / element.positive("Sn")
        return _series(grid, bus, ohm, 0j, 0.0)
    x_ohm = element.number("xrea") if kind == "ElmSind" else -element.number("xcap")
    return _series(grid, bus, complex(element.number("rrea", 0.0), x_ohm), 0j, element.number("Curn", 0.0))


def _tapped(steps: float, step_percent: float, angle_deg: float) -> complex:
    if not step_percent and abs(angle_deg) < _GROUP_DEG:  # a step of no size turns the phase alone
        return cmath.exp(1j * radians(steps * angle_deg))
    return 1 + steps * step_percent / 100 * cmath.exp(1j * radians(angle_deg))


def _rating_mva(element: Fields, size_mva: float, factor: str) -> float:
    return size_mva * element.number(factor, 1.0) if size_mva < _UNRATED_MVA else 0.0


def _magnetising(grid: Grid, kind: Fields, size_mva: float, current: str) -> Record:
    admittance = from_test(kind.number(current, 0.0) / 100, kind.number("pfe", 0.0) / 1000 / size_mva).conjugate()
    admittance *= size_mva / grid.builder.base_mva
    return {"g_pu": admittance.real, "b_pu": admittance.imag}


def _two_winding(grid: Grid, element: Fields, buses: list[int], in_service: bool) -> Record:
    kind = _type_of(grid, element, "TypTr2", in_service)
    if kind is None:
        return {"kind": "transformer", "x_pu": 0.0}
    size_mva, neutral = kind.positive("strn"), kind.number("nntap0", 0.0)
    steps = element.number("nntap", neutral) - neutral
    ratios = [complex(kind.positive(f"utrn_{side}") / grid.kv(bus)) for side, bus in zip("hl", buses, strict=True)]
    side = kind.whole("tap_side", 0, (0, 1))
    if kind.whole("tapchtype", 0) == 1:  # an ideal phase shifter
        ratios[side] *= cmath.exp(1j * radians(steps * kind.number("dphitap", 0.0)))
    else:
        ratios[side] *= _tapped(steps, kind.number("dutap", 0.0), kind.number("phitr", 0.0))
    if kind.whole("tapchtype", 0) > 1 or element.whole("iTaps", 0):
        grid.builder.leave_out("measured or symmetrical tap changers, taken as plain ones", element.text("loc_name"))
    if not all(ratios):
        element.fault("its tap leaves a winding with no voltage; check nntap")
        ratios = [1, 1]
    impedance = from_test(kind.number("uktr") / 100, kind.number("pcutr", 0.0) / 1000 / size_mva)
    return {
        "kind": "transformer",
        "shift_deg": kind.number("nt2ag", 0.0) * _GROUP_DEG + degrees(cmath.phase(ratios[0] / ratios[1])),
        "rating_mva": _rating_mva(element, size_mva, "ratfac"),
        **between_ratios(impedance * grid.builder.base_mva / size_mva, abs(ratios[0]), abs(ratios[1])),
        **_magnetising(grid, kind, size_mva, "curmg"),
    }


def _add_three_winding(grid: Grid, element: Fields, buses: list[int], closed: list[bool]) -> None:
    kind = _type_of(grid, element, "TypTr3", sum(closed) > 1)
    if kind is None:
        return
    size_mva = {side: kind.positive(f"strn3_{side}") for side in "hml"}
    pairs = []
    for side, other in ("hm", "ml", "lh"):  # each is measured on the smaller of its two windings
        own_mva = min(size_mva[side], size_mva[other])
        impedance = from_test(kind.number(f"uktr3_{side}") / 100, kind.number(f"pcut3_{side}", 0.0) / 1000 / own_mva)
        pairs.append(impedance * grid.builder.base_mva / own_mva)
    windings = []
    for side, bus, is_closed, impedance in zip("hml", buses, closed, star_impedances(*pairs), strict=True):
        neutral = kind.number(f"n3tp0_{side}", 0.0)
        steps = element.number(f"n3tap_{side}", neutral) - neutral
        tap = _tapped(steps, kind.number(f"du3tp_{side}", 0.0), kind.number(f"ph3tr_{side}", 0.0))
        if kind.whole("itapos", 0):  # the tap is at the star point, so the impedance is on the terminal's side of it
            impedance /= abs(tap) ** 2 or nan
        windings.append(
            {"from_bus": bus, "in_service": is_closed}
            | {"rating_mva": _rating_mva(element, size_mva[side], f"ratfac_{side}")}
            | {"shift_deg": degrees(cmath.phase(tap)) - kind.number(f"nt3ag_{side}", 0.0) * _GROUP_DEG}
            | between_ratios(impedance, abs(tap) * kind.positive(f"utrn3_{side}") / grid.kv(bus))
        )
    windings[0] |= _magnetising(grid, kind, size_mva["h"], "curm3")
    for _ in range(parallel(element, "nt3nm")):
        element_id = grid.ids.branch(*buses)
        grid.builder.add_three_winding(windings, id=element_id, name=element.text("loc_name"), origin=element.place)
        add_failure_data(grid, element, element_id, nan)
