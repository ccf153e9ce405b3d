"""The commands, their JSON and their errors."""

import subprocess
import sys

import pytest

import gridrisk as gr
from support.command_line import gridrisk

INDICES = {"lolp", "lole_h", "epns_mw", "eens_mwh", "eens_pu", "eir", "foi", "doi_h"}


def test_check():
    document = gridrisk("check", "rts79", "--json").json
    keys = ("buses", "lines", "transformers_2w", "transformers_3w", "generators", "load_mw")
    assert [document[key] for key in keys] == [24, 33, 5, 0, 33, 2850]


def test_state():
    document = gridrisk("state", "rbts", "--open", "branch:6-5:1", "--open", "gen:1:3", "--json").json
    assert (document["status"], document["shed_mw"], document["shed_by_bus_mw"]["6"]) == ("solved", 20, 20)


@pytest.mark.parametrize(
    "arguments", [("enumerate",), ("simulate", "--years", 20), ("simulate", "--method", "sampling", "--samples", 500)]
)
def test_reliability_json(arguments):
    document = gridrisk(*arguments, "rbts", "--json").json
    assert (document["format_version"], document["islands"], document["unsolved_states"]) == (1, "self-supply", 0)
    assert {"versions", "seed", "settings", "checksums"} <= document["provenance"].keys()
    for indices in (document["indices"], document["buses"]["6"]):
        assert indices.keys() == INDICES
        assert all(estimate.keys() == {"value", "std_error", "lower", "upper"} for estimate in indices.values())


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (("cases",), "ieee14-paper"),
        (("check", "rbts"), "Generators"),
        (("state", "rbts", "--open", "L9"), "20.000 MW of load is lost"),
        (("state", "ieee14", "--power-flow", "--solver", "pypower"), "vm_pu"),
        (("enumerate", "ieee14"), "0.0797686 to 0.0800474"),
        (("simulate", "rbts", "--samples", 5000), "±"),
        (("simulate", "rbts", "--years", 1), "95% interval"),
        (("run", "rbts-hourly", "--seed", 4), "seed 4"),
    ],
)
def test_tables(arguments, shown):
    outcome = gridrisk(*arguments)
    assert outcome.status == 0
    assert shown in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("check", "ieee41"), "did you mean ieee14?"),
        (("check", "missing.m"), "no such file"),
        (("state", "rbts", "--open", "branch:5-7:1", "--open", "gen:9:1"), "2 faults"),
        (("enumerate", "rbts", "--order", -1), "order is -1"),
        (("enumerate", "rbts", "--load-scale", "nan", "--islands", "self"), "2 faults"),
        (("enumerate", "ieee14", "--load", "hourly"), "no hourly load"),
        (("simulate", "rbts", "--years", 0), "years is 0"),
        (("simulate", "rbts", "--target-error", 5), "below 1"),
        (("simulate", "rbts", "--method", "sampling", "--years", 5), "--samples"),
        (("run", "rbts-hourly", "--samples", 5), "has no samples"),
        (("example", "rbts-hourli", "unused"), "did you mean rbts-hourly?"),
    ],
)
def test_bad_input_exits_with_2_and_a_remedy(arguments, message):
    outcome = gridrisk(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_example_copied_out_runs_and_is_never_overwritten(tmp_path):
    assert gridrisk("example", "rbts", tmp_path / "case").status == 0
    assert (
        gridrisk("enumerate", tmp_path / "case", "--json").json["indices"]
        == gridrisk("enumerate", "rbts", "--json").json["indices"]
    )
    assert "already holds" in gridrisk("example", "rbts", tmp_path / "case").err


def _modules_after(*arguments):
    code = "import sys; from gridrisk.cli.main import main\ntry: main()\nfinally: print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", code, *arguments], capture_output=True, text=True, check=True
        ).stdout.split()
    )


def test_small_jobs_load_nothing_heavy():
    assert "numpy" not in _modules_after("--help")
    assert not {"numba", "pandas", "pandapower"} & _modules_after("enumerate", "ieee14")


def test_every_public_name_exists():
    assert all(getattr(gr, name).__name__ == name for name in gr.__all__)
