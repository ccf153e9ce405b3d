"""Enumeration against closed forms and brute force."""

from dataclasses import replace
from itertools import combinations
from math import comb

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gridrisk as gr
from gridrisk.adapters.solvers.highs.solver import HighsSolver
from gridrisk.enumeration.combinations import parent_ranks, sets_with_ranks
from support.brute_force import by_column, exact_indices
from support.checks import faults_of, value
from support.networks import network, one_line, random_network, weak_bypass, with_random_outages
from support.solvers import Counting, GivesUp


@given(st.integers(1, 9), st.integers(1, 9))
def test_ranks_give_each_combination_once_and_find_its_parents(count, order):
    assume(order <= count)
    sets = sets_with_ranks(count, order, np.arange(comb(count, order)))
    assert sorted(map(tuple, sets)) == list(combinations(range(count), order))
    for position, ranks in enumerate(parent_ranks(count, sets).T):
        parents = sets_with_ranks(count, order - 1, ranks)[:, : order - 1]
        assert (parents == np.delete(sets, position, axis=1)).all()


def test_one_line_gives_the_closed_forms():
    found = gr.assess(one_line(), gr.Enumeration()).indices.value.to_dict()
    assert found == pytest.approx(
        {"lolp": 1 / 11, "lole_h": 8760 / 11, "epns_mw": 50 / 11, "eens_mwh": 50 * 8760 / 11}
        | {"eens_pu": 1 / 11, "eir": 10 / 11, "foi": 100 / 11, "doi_h": 87.6}
    )


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("profile", [None, [0.3, 1.0, 0.6, 0.9, 0.1, 0.75]])
def test_frequency_is_right_when_a_failure_helps(order, profile):
    system = weak_bypass(load_profile_pu=profile)
    result, exact = gr.assess(system, gr.Enumeration(order)), exact_indices(system, order)
    for index, expected in exact.items():
        assert by_column(result, system, index) == pytest.approx(expected, abs=1e-9), index


@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_bounds_hold_the_exact_answer_at_every_order(seed):
    rng = np.random.default_rng(seed)
    system = with_random_outages(rng, random_network(rng, awkward=False), 4)
    exact = exact_indices(system)
    for order in range(5):
        result = gr.assess(system, gr.Enumeration(order))
        for index, expected in exact.items():
            assert (by_column(result, system, index, "lower") <= expected + 1e-6).all()
            assert index == "foi" or (by_column(result, system, index, "upper") >= expected - 1e-6).all()
    assert by_column(result, system, "foi") == pytest.approx(exact["foi"], abs=1e-6)


@settings(max_examples=30)
@given(st.integers(0, 2**32))
def test_hourly_indices_match_hour_by_hour_solves(seed):
    rng = np.random.default_rng(seed)
    system = with_random_outages(rng, random_network(rng), 2, profile=rng.uniform(0.1, 1.6, 30))
    result = gr.assess(system, gr.Enumeration(2), HighsSolver("always"))
    assume(not result.unsolved_states)
    exact = exact_indices(system)
    assert by_column(result, system, "lolp") == pytest.approx(exact["lolp"], abs=1e-9)
    assert by_column(result, system, "epns_mw") == pytest.approx(exact["epns_mw"], abs=1e-5)
    assert (by_column(result, system, "foi") <= exact["foi"] + 1e-9).all()


def test_a_phase_shifter_can_make_light_load_the_trouble():
    # The shifter drives 30 MW from bus 2 to 1 on the weak line. Bus 2's load relieves it, so the peak is fine.
    shifter = {"shift_deg": -np.degrees(0.06)}
    system = network(
        [(1, 2, 0.1, 500, shifter), (1, 2, 0.1, 20)],
        [(1, 200)],
        [(2, 60)],
        [("gen:1:1", 1, 1)],
        load_profile_pu=[1, 0.2, 0.8],
    )
    result = gr.assess(system, gr.Enumeration(0))
    assert result.unsolved_probability == pytest.approx(result.covered_probability / 3)


def test_a_year_of_levels_takes_few_solves():
    system, solver = gr.load("rbts", load="hourly", only="branches"), Counting()
    gr.assess(system, gr.Enumeration(1), solver)
    assert len(solver.seen) < 50 < len(set(system.load_profile_pu))


def test_small_blocks_give_the_same_answer():
    class SmallBlocks(HighsSolver):
        is_fast = False

    whole, pieces = (gr.assess(gr.load("rbts"), gr.Enumeration(3), solver()) for solver in (HighsSolver, SmallBlocks))
    np.testing.assert_allclose(whole.buses, pieces.buses, rtol=1e-10)
    assert list(whole.ranked_states.outages) == list(pieces.ranked_states.outages)


def test_states_are_ranked_by_risk():
    result = gr.assess(gr.load("rbts"), gr.Enumeration(1))
    assert list(result.ranked_states.outages) == ["branch:5-6:1"]
    ranked = gr.assess(gr.load("rbts"), gr.Enumeration(2))
    assert ranked.ranked_states.eens_mwh.round(3).is_monotonic_decreasing
    assert ranked.ranked_states.eens_mwh.sum() == pytest.approx(value(ranked, "eens_mwh"))


def test_unsolved_states_are_counted_listed_and_widen_the_bounds():
    result = gr.assess(one_line(), gr.Enumeration(1), GivesUp())
    assert (result.unsolved_states, list(result.unsolved.outages)) == (1, ["branch:1-2:1"])
    assert result.indices.loc["epns_mw", ["lower", "upper"]].tolist() == pytest.approx([0, 50 / 11])
    assert any("could not solve" in warning for warning in result.warnings)


def test_an_unsolved_neighbour_adds_nothing_to_the_frequency():
    system = replace(weak_bypass(), outages=weak_bypass().outages.take([0]))
    assert value(gr.assess(system, gr.Enumeration(1)), "foi") > 0
    assert value(gr.assess(system, gr.Enumeration(1), GivesUp()), "foi") == 0


def test_it_says_when_the_uncovered_part_could_matter():
    def warns(system):
        return any("could matter" in warning for warning in gr.assess(system, gr.Enumeration()).warnings)

    assert warns(gr.load("rts79", load="hourly"))
    assert not warns(gr.load("ieee14"))


def test_too_many_states_are_refused_with_the_count_and_the_alternative():
    message = faults_of(gr.assess, gr.load("rts79"), gr.Enumeration(8))
    assert f"{sum(comb(70, k) for k in range(9)):,} states" in message
    assert "--order 5" in message
    assert "simulate" in message


@pytest.mark.parametrize("fast_path", ["always", "never"])
def test_a_shifter_that_jams_only_with_a_line_out(fast_path):
    """With the third line out, the shifter drives 30 MW round a line of 20. Load relieves it, except in one hour."""
    branches = [(1, 2, 0.1, 500, {"shift_deg": -np.degrees(0.06)}), (1, 2, 0.1, 20), (1, 2, 0.01, 500)]
    outages = [("gen:1:2", 10, 87.6), ("branch:1-2:3", 10, 87.6)]
    system = network(branches, [(1, 200), (1, 5)], [(2, 60)], outages, load_profile_pu=[1, 0.2, 0.8])
    result = gr.assess(system, gr.Enumeration(weak_points=True), HighsSolver(fast_path))
    assert result.unsolved_probability == pytest.approx(1 / 11 / 3)
