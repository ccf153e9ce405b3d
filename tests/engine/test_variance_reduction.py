"""Convolution, importance sampling and the sampled tail, against brute force."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.sparse import csr_array

import gridrisk as gr
from gridrisk.engine.reliability.components import NONE, Components, distinct_sets, stack_sets
from gridrisk.engine.reliability.variance.mixture import Mixture
from gridrisk.engine.solving.cache import SolutionCache
from support.brute_force import by_column, exact_indices
from support.checks import assert_within_error, value
from support.networks import one_line, weak_bypass
from support.solvers import GivesUp


def copper_plate(system):
    return replace(system, branches=replace(system.branches, rating_mva=np.inf))


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_convolution_matches_brute_force_at_every_bus(seed):
    rng, system = np.random.default_rng(seed), copper_plate(gr.load("rbts", only="units"))
    outages = system.outages.take(np.flatnonzero(system.outages.failure_rate_per_year)[:4])
    units = replace(system.units, pmax_mw=rng.integers(10, 60, len(system.units)) / 2)
    system = replace(system, units=units, outages=outages, load_profile_pu=rng.uniform(0.5, 1.2, 4))
    result = gr.assess(system, gr.Convolution())
    for index, exact in exact_indices(system).items():
        assert by_column(result, system, index) == pytest.approx(exact, rel=1e-7, abs=1e-10), index


def test_capacities_with_no_common_step_give_bounds():
    system = copper_plate(gr.load("rbts", only="units"))
    system = replace(system, units=replace(system.units, pmax_mw=system.units.pmax_mw * np.pi / 3))
    exact, found = value(gr.assess(system, gr.Enumeration(11)), "epns_mw"), gr.assess(system, gr.Convolution()).indices
    assert 0.99 * exact < found.lower["epns_mw"] < exact < found.upper["epns_mw"] < 1.01 * exact


def test_rounded_capacities_leave_sampling_unbiased():
    system = gr.load("rbts")
    system = replace(system, units=replace(system.units, pmax_mw=system.units.pmax_mw * np.pi / 3))
    sampled = gr.assess(system, gr.Sampling(samples=20_000, seed=1)).to_dict()["indices"]
    assert_within_error(sampled["epns_mw"], value(gr.assess(system, gr.Enumeration(6)), "epns_mw"))


@pytest.mark.parametrize("at_least", [0, 2])
def test_the_mixture_draws_each_set_as_often_as_its_weight_says(at_least):
    components = Components.of(weak_bypass())
    true, count, samples = components.unavailability, len(components), 100_000
    mixture = Mixture.of(np.array([true, np.linspace(0.2, 0.7, count)]), np.array([1.0, 3.0]), at_least)
    every = stack_sets(
        *(np.array([[*s, NONE] for s in combinations(range(count), k)]) for k in range(at_least, count + 1))
    )
    probability = np.array([np.where(np.isin(range(count), s), true, 1 - true).prod() for s in every])
    expected = probability / mixture.weights(every)
    assert expected.sum() == pytest.approx(1)
    assert mixture.weights(every).max() <= mixture.largest_weight
    _, which = distinct_sets(stack_sets(every, mixture.draw(components, 1, "test", np.arange(samples))))
    seen = np.bincount(which[len(every) :], minlength=len(every))[which[: len(every)]]
    assert stats.chisquare(seen, expected * samples).pvalue > 1e-4


@pytest.mark.parametrize(
    ("case", "options", "least_gain"),
    [("rts79", {"load": "hourly"}, 1000), ("rbts", {"load": "hourly"}, 100), ("ieee14", {"only": "branches"}, 10_000)],
)
def test_variance_falls_wherever_the_risk_lies(case, options, least_gain):
    indices = gr.assess(gr.load(case, **options), gr.Sampling(samples=4000, seed=1)).indices
    # Plain sampling's relative variance is at least 1 / LOLP - 1, which it has when every loss is alike.
    plain = (1 / indices.value["lolp"] - 1) / 4000
    assert plain / (indices.std_error["eens_mwh"] / indices.value["eens_mwh"]) ** 2 > least_gain


def test_a_perfect_control_does_not_give_an_interval_of_no_width():
    indices = gr.assess(copper_plate(gr.load("rts79", only="units")), gr.Sampling(seed=1)).to_dict()["indices"]
    assert_within_error(indices["epns_mw"], 14.693678)


def test_no_event_gives_an_upper_limit():
    system = weak_bypass()
    spare = replace(system.branches, rating_mva=np.inf)
    system = replace(system, branches=spare, outages=system.outages.take(system.outages.element == spare.id[0]))
    result = gr.assess(system, gr.Sampling(seed=1))
    assert result.indices.upper["lolp"] > result.indices.value["lolp"] == 0
    assert any("No loss of load was seen" in warning for warning in result.warnings)


def test_unsolved_states_are_carried_at_their_true_probability():
    result = gr.assess(one_line(), gr.Sampling(samples=20_000, seed=1), GivesUp())
    assert result.unsolved_probability == pytest.approx(1 / 11, rel=0.05)
    assert result.indices.upper["epns_mw"] >= 50 * result.unsolved_probability


def test_the_sampled_tail_completes_the_enumeration():
    system = gr.load("rbts")
    exact, whole = (gr.assess(system, gr.Enumeration(1, sample_tail=tail, seed=1)) for tail in (False, True))
    assert_within_error(whole.to_dict()["indices"]["epns_mw"], 0.1200083461)
    assert whole.parts.eens_mwh[0] == pytest.approx(value(exact, "eens_mwh"))
    assert (whole.parts.share_of_eens.sum(), whole.parts.probability.sum()) == pytest.approx((1, 1))
    assert any("--sample-tail" in warning for warning in exact.warnings)
    assert not any("--sample-tail" in warning for warning in whole.warnings)


def test_the_cache_stays_within_its_size():
    cache = SolutionCache(1, max_bytes=10_000)
    for first in range(0, 1000, 10):
        keys = np.arange(first, first + 20)
        rows, _ = cache.fetch(keys.tolist(), 8, lambda new, keys=keys: (csr_array(1.0 * keys[new, None]), new >= 0))
        assert rows.toarray().ravel().tolist() == keys.tolist()
        assert len(cache._entries) <= 50
