"""A user's own solver."""

import numpy as np
import pytest

import gridrisk as gr
from support.checks import faults_of, value
from support.networks import one_line
from support.solvers import CopperPlate


def test_as_an_object():
    result = gr.assess(one_line(), gr.Enumeration(1), CopperPlate())
    assert (result.solver, value(result, "epns_mw")) == ("copper-plate", pytest.approx(50 / 11))


def test_by_entry_point(tmp_path, monkeypatch):
    package = tmp_path / "plate-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: plate\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[gridrisk.solvers]\nplate = support.solvers:CopperPlate\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert gr.assess(one_line(), gr.Enumeration(1), "plate").solver == "copper-plate"


def test_an_unknown_name_gets_a_suggestion():
    assert "did you mean pandapower?" in faults_of(gr.assess, one_line(), gr.Enumeration(), "pandapwer")


def test_an_answer_that_is_not_a_number_counts_as_unsolved():
    class NotANumber(gr.Solver):
        def solve(self, system, states):
            return gr.Curtailment(np.full((len(states), 2), np.nan), np.ones(len(states), dtype=bool))

    assert gr.assess(one_line(), gr.Enumeration(1), NotANumber()).unsolved_states == 2
