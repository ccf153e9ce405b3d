"""Weak points against brute force: the whole study is solved again with one thing changed."""

from dataclasses import replace

import numpy as np
import pytest

import gridrisk as gr
from support.checks import assert_within_error, value
from support.command_line import gridrisk
from support.networks import network, weak_bypass
from support.sited import row_estimate

EVERY_STATE = gr.Enumeration(order=20)


def with_rates(system, factor_of):
    factors = [factor_of.get(element, 1.0) for element in system.outages.element]
    rates = system.outages.failure_rate_per_year * factors
    return replace(system, outages=replace(system.outages, failure_rate_per_year=rates))


def with_more_rating(system, ids, added_mw):
    rating_mva = system.branches.rating_mva + added_mw * np.isin(system.branches.id, ids)
    return replace(system, branches=replace(system.branches, rating_mva=rating_mva))


def eens(system, method):
    return value(gr.assess(system, method), "eens_mwh")


def test_rbts_importance_matches_a_study_with_each_component_perfect():
    system = gr.load("rbts")
    found = gr.assess(system, gr.Enumeration(4, weak_points=True))
    components = found.weak_points.components.set_index("element")
    assert len(components) == 20
    for element, row in components.iterrows():
        perfect = with_rates(system, {element: 0.0})
        # The states of order 4 hold those of the others to order 4 while it is up, and to order 3 while it is down.
        without = np.dot(
            [1 - row.unavailability, row.unavailability], [eens(perfect, gr.Enumeration(k)) for k in (4, 3)]
        )
        assert row.eens_avoided_mwh == pytest.approx(value(found, "eens_mwh") - without, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("load", ["peak", "hourly"])
def test_rbts_rating_sensitivities_match_finite_differences(load):
    system, method = gr.load("rbts", load=load), gr.Enumeration(2)
    ratings, before = gr.assess(system, replace(method, weak_points=True)).weak_points.ratings, eens(system, method)
    assert "branch:1-3:1 + branch:1-3:2" in set(ratings.branches)
    assert ratings.eens_saved_mwh_per_mw.iloc[0] > 0
    for ids, saved in zip(ratings.branches, ratings.eens_saved_mwh_per_mw, strict=True):
        difference = (before - eens(with_more_rating(system, ids.split(" + "), 0.004), method)) / 0.004
        assert saved == pytest.approx(difference, rel=0.01, abs=1e-5)


def test_the_radial_line_comes_first_for_the_hourly_load():
    found = gridrisk("enumerate", "rbts", "--load", "hourly", "--weak-points", "--json").json["weak_points"]
    assert found["components"][0]["element"] == "branch:5-6:1"
    assert found["combinations"][0]["outages"] == ["branch:5-6:1"]
    assert max(found["causes"], key=lambda row: row["eens_mwh"])["cause"] == "islanding"


def test_a_component_whose_outage_helps_has_negative_importance_and_the_slope_is_exact():
    system = weak_bypass()
    components = gr.assess(system, replace(EVERY_STATE, weak_points=True)).weak_points.components.set_index("element")
    assert components.eens_avoided_mwh["branch:1-2:1"] < 0
    for (element, row), hours, rate in zip(
        components.loc[system.outages.element].iterrows(),
        system.outages.repair_time_h,
        system.outages.failure_rate_per_year,
        strict=True,
    ):
        step = 2 * rate * hours / (8760 + 2 * rate * hours) - row.unavailability
        slope = (eens(with_rates(system, {element: 2.0}), EVERY_STATE) - eens(system, EVERY_STATE)) / step
        assert row.eens_mwh_per_unavailability == pytest.approx(slope, rel=1e-7)


def test_causes_and_cost_in_closed_form():
    """Each of three elements is out a tenth of the time."""
    worth = {"value_of_lost_load_per_mwh": 2000.0}
    outages = [(element, 10, 876 / 9) for element in ("branch:1-2:1", "branch:1-2:2", "gen:1:2")]
    system = network([(1, 2, 0.1, 70), (1, 2, 0.1, 70)], [(1, 90), (1, 30)], [(2, 100, worth)], outages)
    found = gr.assess(system, replace(EVERY_STATE, weak_points=True)).weak_points
    expected_mw = {"generation shortage": 0.1 * 10, "islanding": 0.01 * 99, "overload": 0.18 * 29}
    assert dict(zip(found.causes.cause, found.causes.eens_mwh / 8760, strict=True)) == pytest.approx(expected_mw)
    assert found.interruption_cost_per_year["value"] == pytest.approx(2000 * 8760 * sum(expected_mw.values()))
    assert found.ratings.eens_saved_mwh_per_mw.tolist() == pytest.approx([0.18 * 8760])


@pytest.mark.parametrize(
    "method",
    [
        gr.Sampling(samples=6000, seed=1),
        gr.Sampling(samples=20_000, plain=True, seed=1),
        gr.Sequential(years=200, seed=1),
        gr.Enumeration(1, sample_tail=True, samples=4000, seed=1),
    ],
)
def test_sampled_weak_points_match_the_exact_ones(method):
    system = weak_bypass(load_profile_pu=np.array([0.5, 1.0, 0.8, 0.7] * 100))
    exact, sampled = (
        gr.assess(system, replace(m, weak_points=True)).to_dict()["weak_points"] for m in (EVERY_STATE, method)
    )
    for table, key, figure in (
        ("components", "element", "eens_avoided_mwh"),
        ("ratings", "branches", "eens_saved_mwh_per_mw"),
        ("causes", "cause", "eens_mwh"),
    ):
        by_key = {row[key]: row for row in sampled[table]}
        for row in (row for row in exact[table] if abs(row[figure]) > 1e-6):
            assert_within_error(row_estimate(by_key[row[key]], figure), row[figure])
