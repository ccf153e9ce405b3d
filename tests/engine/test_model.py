"""The system model, its ids and the study options."""

from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import gridrisk as gr
from gridrisk.engine.model.ids import ElementFinder
from support.checks import faults_of, value
from support.networks import network, one_line


def test_a_system_is_frozen():
    system = one_line()
    with pytest.raises(FrozenInstanceError):
        system.name = "other"
    with pytest.raises(ValueError, match="read-only"):
        system.branches.rating_mva[0] = 1


def test_all_faults_come_at_once():
    message = faults_of(
        network, [(1, 1, np.nan, -5)], [(1, -3)], [(1, np.inf)], [("gen:9:1", -1, 0), ("gen:1:1", 1, 0)]
    )
    for part in (
        "to_bus is 1",
        "x_pu is missing",
        "rating_mva is -5",
        "pmax_mw is -3",
        "p_mw is inf",
        "gen:9:1",
        "repair_time_h is 0",
    ):
        assert part in message


def test_equipment_is_found_in_either_direction_or_by_name():
    finder = ElementFinder(gr.load("rbts"))
    assert {finder.find(text) for text in ("branch:1-3:2", "Branch: 3-1 :2", "l6")} == {"branch:1-3:2"}
    assert finder.find("branch:6-5") == "branch:5-6:1"
    assert "could be branch:1-3:1, branch:1-3:2" in faults_of(finder.find, "branch:1-3")
    assert "did you mean branch:5-6:1?" in faults_of(finder.find, "branch:5-6:2")


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 70),
        ({"only": "units"}, 32),
        ({"only": "branches"}, 38),
        ({"only": "branches", "min_line_kv": 230}, 21 + 5),
        ({"only": "branches", "min_line_km": 10}, 37),  # the 3-mile cable 1-2
        ({"only": "branches", "min_transformer_kv": 345}, 33),
    ],
)
def test_filters_choose_what_fails(options, count):
    assert gr.assess(gr.load("rts79", **options), gr.Enumeration(1)).states == 1 + count


def test_an_unknown_length_is_not_filtered_out_in_silence():
    result = gr.assess(gr.load("ieee14", min_line_km=10), gr.Enumeration(1))
    assert result.states == 22
    assert any("16 branches lack" in warning for warning in result.warnings)


def test_small_loads_still_draw_power_but_do_not_count():
    every, large = (gr.assess(gr.load("rbts", min_load_mw=mw), gr.Enumeration(2)) for mw in (0, 25))
    assert list(large.buses.index) == [3, 4]
    assert value(large, "eens_mwh") == pytest.approx(every.buses.eens_mwh[[3, 4]].sum())
    assert value(large, "eens_pu") == pytest.approx(value(large, "epns_mw") / 125)


def test_ratings_and_scales():
    system = gr.load("rts79", rating="short-term", rating_scale=0.5, load_scale=2)
    assert (system.branches.rating_mva[0], system.loads.p_mw.sum()) == (100, 5700)
    assert "keep their normal one" in gr.load("rbts", rating="long-term").notes[0]


def test_a_base_case_that_sheds_is_named():
    system = one_line()
    result = gr.assess(replace(system, loads=replace(system.loads, p_mw=130.0)), gr.Enumeration())
    assert any("already sheds 30.000 MW" in warning for warning in result.warnings)
