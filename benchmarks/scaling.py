"""How time and memory grow with samples, and how time falls with workers.

Usage: python benchmarks/scaling.py
"""

import common  # isort: skip

import gridrisk as gr

CASE, SAMPLES = "case300_ieee", 80_000

if __name__ == "__main__":
    common.load_kernel()
    system = common.pglib(CASE)
    few, many = (gr.Sampling(samples=count, seed=1) for count in (SAMPLES, 10 * SAMPLES))
    (_, few_s, few_gb), (_, many_s, many_gb) = (common.in_fresh_process(system, method) for method in (few, many))
    is_met = many_s / few_s < 12 and many_gb / few_gb < 1.1
    print(
        f"{CASE}, {few.samples:,} and {many.samples:,} samples: {few_s:.1f} and {many_s:.1f} s "
        f"({many_s / few_s:.1f} times), {few_gb:.2f} and {many_gb:.2f} GB: {common.judge('samples', is_met)}"
    )
    # In this order, a steady drift in the machine's pace cancels.
    times_s = [common.timed(gr.assess, system, many, workers=count)[1] for count in (1, 2, 2, 1)]
    one_s, two_s = (times_s[0] + times_s[3]) / 2, (times_s[1] + times_s[2]) / 2
    print(
        f"One worker {one_s:.1f} s, two {two_s:.1f} s, their start included: {one_s / two_s:.2f} times; "
        f"target 1.7: {common.judge('workers', one_s / two_s >= 1.7)}"
    )
    common.finish()
