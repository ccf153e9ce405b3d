"""Time and peak memory on national grids, on one core.

Usage: python benchmarks/large.py
"""

import common  # isort: skip

import numpy as np
from baseline import WarmHighs
from n2 import sample_of_states

import gridrisk as gr
from gridrisk.adapters.solvers.highs.solver import HighsSolver


def run(case, label, method, most_gb):
    result, seconds, peak_gb = common.in_fresh_process(common.pglib(case), method)
    eens = result["indices"]["eens_mwh"]
    print(
        f"{case}, {label}: {result['states']:,} states in {seconds:.0f} s, {result['unsolved_states']} unsolved, "
        f"EENS {eens['value']:.4g} ± {eens['std_error'] or 0:.2g} MWh\n"
        f"  {peak_gb:.2f} GB; target {most_gb}: {common.judge(f'{case} {label}', peak_gb < most_gb)}",
        flush=True,
    )
    return seconds / result["states"]


if __name__ == "__main__":
    common.load_kernel()
    state_s = run("case1354_pegase", "N-2", gr.Enumeration(2), 2)
    system = common.pglib("case1354_pegase")
    states = sample_of_states(system)
    baseline_mw, baseline_s = WarmHighs(system).solve(states)
    difference_mw = np.nanmax(abs(HighsSolver("always").solve(system, states).shed_mw.sum(axis=1) - baseline_mw))
    is_met = baseline_s / state_s >= 10 and difference_mw < 1e-5
    print(
        f"  {baseline_s / state_s:.0f} times the baseline, and within {difference_mw:.0e} MW of it; "
        f"target 10: {common.judge('case1354 speed', is_met)}"
    )
    run("case9241_pegase", "N-1", gr.Enumeration(1), 4)
    run("case9241_pegase", "sampling", gr.Sampling(samples=10_000, seed=1), 4)
    common.finish()
