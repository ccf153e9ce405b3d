"""The API as a guest in someone else's program."""

import subprocess
import sys

PROGRAM = """
import asyncio, logging, os, random, signal, sys, warnings
import numpy as np, pandas as pd, pandapower, pandapower.networks, pypower.api, scipy.io, openpyxl, numba
import gridrisk as gr

def settings():
    return repr((
        dict(os.environ), os.getcwd(), np.geterr(), np.random.get_state(), random.getstate(), logging.root.handlers,
        logging.root.level, signal.getsignal(signal.SIGINT), pd.options.mode.chained_assignment, sys.stdout,
        [f for f in warnings.filters if not f[2].__module__.startswith(("scipy", "numba"))],
    ))

async def notebook_cell():
    seen = []
    gr.assess(gr.load("rbts"), gr.Sampling(samples=500), progress=seen.append)
    assert seen[-1].done == seen[-1].total == 500
    for solver in ("pandapower", "pypower"):
        for power_flow in (False, True):
            gr.assess(gr.load(net), gr.SingleState(power_flow=power_flow), solver)
    gr.load(sys.argv[1])

net = pandapower.networks.case9()
before = settings()
asyncio.run(notebook_cell())
assert settings() == before
"""


def test_the_api_prints_nothing_and_changes_no_global_setting(shared):
    cgmes = shared / "formats/samples/veragrid/MicroGrid_BC_Assembled_v2.zip"
    done = subprocess.run([sys.executable, "-c", PROGRAM, cgmes], capture_output=True, text=True, check=False)
    assert (done.stderr, done.stdout, done.returncode) == ("", "", 0)
