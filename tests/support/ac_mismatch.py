"""The power mismatch at a system's stored voltages, from the pi model alone."""

import numpy as np


def mismatch_mva(system):
    """By bus number. Units give their set MW; reactive power is not checked where there is one."""
    branches, buses, base = system.branches, system.buses, system.base_mva
    voltage = buses.vm_pu * np.exp(1j * np.radians(buses.va_deg))
    drawn = np.zeros(len(buses), dtype=complex)
    for row, (a, b) in enumerate(zip(system.from_position, system.to_position, strict=True)):
        if branches.kind[row] == "hvdc":
            drawn[[a, b]] += branches.set_from_mva[row], branches.set_to_mva[row]
            continue
        inner = voltage[a] / (branches.tap_ratio[row] * np.exp(1j * np.radians(branches.shift_deg[row])))
        current = (inner - voltage[b]) / (complex(branches.r_pu[row], branches.x_pu[row]) or 1e-4j)
        half = complex(branches.g_pu[row], branches.b_pu[row]) / 2
        drawn[a] += base * inner * np.conj(current + half * inner)
        drawn[b] += base * voltage[b] * np.conj(half * voltage[b] - current)
    at = system.bus_positions(system.shunts.bus)
    np.add.at(drawn, at, (system.shunts.g_mw - 1j * system.shunts.b_mvar) * buses.vm_pu[at] ** 2)
    np.add.at(drawn, system.load_position, system.loads.p_mw + 1j * system.loads.q_mvar)
    np.add.at(drawn, system.unit_position, -system.units.p_mw)
    drawn[system.unit_position] = drawn[system.unit_position].real
    return dict(zip(buses.number.tolist(), drawn, strict=True))
