"""Reading time against size, on RAW files of a square mesh.

Usage: python benchmarks/reading.py
"""

import common  # isort: skip

import tempfile
from pathlib import Path

import gridrisk as gr


def mesh_raw(side):
    buses = range(1, side * side + 1)
    pairs = [(bus, bus + 1) for bus in buses if bus % side] + [(bus, bus + side) for bus in buses[:-side]]
    sections = (
        [f"{bus},'BUS {bus}',230.0,{3 if bus == 1 else 1 + (bus % 5 == 1)},1,1,1,1.0,0.0" for bus in buses],
        [f"{bus},'1',1,1,1,10.0,2.0,0,0,0,0,1,1" for bus in buses],
        [],
        [f"{bus},'1',50.0,0,40,-40,1.0,0,100,0,1,0,0,1,1,100,80.0,0.0,1,1.0" for bus in buses[::5]],
        [f"{a},{b},'1',0.001,0.02,0.01,200,220,240,0,0,0,0,1,1,10.0,1,1.0" for a, b in pairs],
        *[[]] * 14,
    )
    return "\n".join(["0,100.0,33,0,0,60.0", "", "", *(line for rows in sections for line in (*rows, "0")), "Q", ""])


if __name__ == "__main__":
    seconds = {}
    with tempfile.TemporaryDirectory() as folder:
        for side in (5, 100, 300):  # the first loads the reader
            (path := Path(folder) / "mesh.raw").write_text(mesh_raw(side))
            system, seconds[side] = common.timed(gr.load, path)
            print(f"{len(system.buses):,} buses and {len(system.branches):,} branches: {seconds[side]:.2f} s")
    ratio = seconds[300] / seconds[100]
    print(f"Nine times the size takes {ratio:.1f} times as long: {common.judge('reading', ratio < 13.5)}")
    common.finish()
