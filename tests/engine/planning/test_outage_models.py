"""Each outage model against a Markov chain that is written out and solved here."""

from dataclasses import replace

import numpy as np
import pytest

import gridrisk as gr
from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.tables.events import with_events
from support.checks import assert_within_error, faults_of, value
from support.networks import network, one_line

SAMPLED = (
    gr.Sequential(years=400, seed=1),
    gr.Sampling(samples=4000, seed=1),
    gr.Sampling(samples=50_000, plain=True, seed=1),
)
RATES = "name,elements,available_pu,failure_rate_per_year,repair_time_h\n"


def given(system, text):
    return with_events(system, InputFile("events.csv", text.encode()))


def chain(switches, lost_mw):
    """LOLP, EENS and interruptions a year. `switches` are (failures a year, hours); `lost_mw` takes which are down."""
    count = 2 ** len(switches)
    per_year = np.zeros((count, count))
    for state in range(count):
        for bit, (rate, hours) in enumerate(switches):
            per_year[state, state ^ (1 << bit)] = 8760 / hours if state >> bit & 1 else rate
    balance = np.vstack([per_year.T - np.diag(per_year.sum(axis=1)), np.ones(count)])
    chance = np.linalg.lstsq(balance, np.append(np.zeros(count), 1.0))[0]
    mw = np.array([lost_mw(*(state >> bit & 1 for bit in range(len(switches)))) for state in range(count)])
    return {
        "lolp": chance @ (mw > 0),
        "eens_mwh": 8760 * chance @ mw,
        "foi": (chance * (mw > 0)) @ per_year @ (mw == 0),
    }


def assert_matches(system, exact):
    enumerated = gr.assess(system, gr.Enumeration(order=9))
    assert {name: value(enumerated, name) for name in exact} == pytest.approx(exact, rel=1e-8)
    for method in SAMPLED:
        found = gr.assess(system, method).to_dict()["indices"]
        for name in (name for name in exact if found[name]["value"] is not None):
            assert_within_error(found[name], exact[name])


def twin_lines():
    outages = [("branch:1-2:1", 12, 50), ("branch:1-2:2", 20, 40)]
    return network([(1, 2, 0.1, 40), (1, 2, 0.1, 40), (2, 3, 0.1, 99)], [(1, 100)], [(2, 30), (3, 20)], outages)


def test_a_shared_tower():
    system = given(twin_lines(), RATES + "tower,branch:1-2:1 + branch:1-2:2,,5,80\n")
    exact = chain([(12, 50), (20, 40), (5, 80)], lambda a, b, tower: 50 if tower or (a and b) else 10 * (a or b))
    assert_matches(system, exact)


def test_a_busbar_and_a_substation():
    system = twin_lines()
    system = replace(system, buses=replace(system.buses, substation=["Paute", "Cañar", "Cañar"]))
    system = given(system, RATES + "bar,bus 3,,9,100\nall,substation cañar,,4,70\n")

    def lost_mw(a, b, busbar, substation):
        return 50 if substation or (a and b) else 20 if busbar else 10 * (a or b)

    assert_matches(system, chain([(12, 50), (20, 40), (9, 100), (4, 70)], lost_mw))


def test_a_unit_with_a_derated_state():
    system = network([(1, 2, 0.1, 200)], [(1, 100)], [(2, 80)], [("gen:1:1", 6, 100)])
    system = given(system, RATES + "one mill,gen:1:1,60%,15,120\n")
    assert_matches(system, chain([(6, 100), (15, 120)], lambda out, derated: 80 if out else 20 * derated))


def test_scheduled_maintenance():
    """It wraps round the year's end, and starts or ends an interruption when the other line is up."""
    system = given(twin_lines(), "elements,start_hour,scheduled_h\nbranch:1-2:2,8000,2190\n")
    usual = chain([(12, 50), (20, 40)], lambda a, b: 50 if a and b else 10 * (a or b))
    during = chain([(12, 50)], lambda a: 50 if a else 10)
    exact = {name: 0.75 * usual[name] + 0.25 * during[name] for name in usual}
    exact["foi"] += 1 - usual["lolp"]
    enumerated = gr.assess(system, gr.Enumeration())
    assert value(enumerated, "foi") <= exact["foi"]
    assert_within_error(gr.assess(system, SAMPLED[0]).to_dict()["indices"]["foi"], exact.pop("foi"))
    assert_matches(system, exact)


def test_enumeration_and_monte_carlo_agree_on_rbts_with_its_common_mode_data():
    with_towers = gr.run("rbts-common-mode")
    system = gr.load(**with_towers.provenance["settings"]["system"])
    exact = gr.assess(system, gr.Enumeration(5))
    added_mwh = value(exact, "eens_mwh") - value(gr.assess(gr.load("rbts"), gr.Enumeration(5)), "eens_mwh")
    assert added_mwh > 8 * with_towers.indices.std_error.eens_mwh  # so a run that missed the towers would fail below
    for sampled in (with_towers, gr.assess(system, gr.Sequential(years=3000, seed=1))):
        for name in ("lolp", "eens_mwh"):
            assert_within_error(sampled.to_dict()["indices"][name], value(exact, name))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RATES + "a,branch:1-3:1,,1,10\n", "row 2: no element branch:1-3:1"),
        (RATES + "a,bus 7,,1,10\n", "no bus 7"),
        (RATES + "a,gen:1:1,60,1,10\n", "add %"),
        (RATES + "a,gen:1:1,,1,\n", "repair time is missing"),
        (RATES + "a,gen:1:1,,1,5\na,bus 1,,1,5\n", "its own name"),
        ("elements,start_hour,scheduled_h\ngen:1:1,9000,24\n", "in a year of 8760"),
    ],
)
def test_faulty_events(text, message):
    assert message in faults_of(given, one_line(), text)
