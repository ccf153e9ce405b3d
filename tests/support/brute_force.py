"""Exact indices of a small system, from every state at every hour through the reference LP."""

from itertools import product

import numpy as np

from gridrisk.engine.model.states import state_without
from support.reference_lp import reference_shed


def exact_indices(system, order=None):
    """LOLP, EPNS and interruptions a year: for the system, then every bus. States past `order` are left out."""
    ids, fail = system.outages.element, system.outages.failure_rate_per_year / 8760
    repair = 1 / system.outages.repair_time_h
    profile = [1.0] if system.load_profile_pu is None else system.load_profile_pu
    lost = {}
    for down in product((False, True), repeat=len(ids)):
        if order is None or sum(down) <= order:
            state, hours = state_without(system, ids[list(down)]), []
            for state.level[0] in profile:
                shed = reference_shed(system, state)
                hours.append([shed.sum(), *shed])
            lost[down] = np.where(np.array(hours) >= 1e-3, hours, 0.0)
    lolp = epns = ends_per_h = 0.0
    for down, mw in lost.items():
        chance, sheds = np.prod(np.where(down, fail, repair) / (fail + repair)), mw > 0
        lolp, epns = lolp + chance * sheds.mean(axis=0), epns + chance * mw.mean(axis=0)
        ends_per_h = ends_per_h + chance * (sheds & ~np.roll(sheds, -1, axis=0)).mean(axis=0)
        for i in range(len(ids)):
            other = (*down[:i], not down[i], *down[i + 1 :])
            if other in lost:
                ends_per_h = ends_per_h + chance * (repair if down[i] else fail)[i] * (sheds & (lost[other] == 0)).mean(
                    axis=0
                )
    return {"lolp": lolp, "epns_mw": epns, "foi": ends_per_h * system.year_h}


def by_column(result, system, index, part="value"):
    """A result's figures in the layout above, with zeros for buses that have no load."""
    document = result.to_dict()
    buses = [document["buses"].get(str(bus), {index: {part: 0.0}})[index][part] for bus in system.buses.number]
    return np.array([document["indices"][index][part], *buses], dtype=float)
