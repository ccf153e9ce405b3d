"""Ground motion, distances and residuals against verification tables and closed forms."""

import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridrisk.engine.hazards.seismic import residuals
from gridrisk.engine.hazards.seismic.curves import CURVES, DAMAGE_STATES
from gridrisk.engine.hazards.seismic.ground_motion import MODELS, Ground
from gridrisk.engine.hazards.seismic.ruptures import Distances, Ruptures, interface_size_km
from support.sited import KM_PER_DEG


def event(magnitude, depth_km=10.0, rake=0.0, plane=(0, 0, 0, 0)):
    return Ruptures(*np.array([magnitude, 0, 0, depth_km, rake, *plane], dtype=float)[:, None, None])


def median_g(name, source, distance_km, vs30=760.0, backarc=False):
    ground = Ground(np.zeros(1), np.zeros(1), np.array([vs30]), np.array([backarc]))
    return np.exp(MODELS[name].ln_median(source, Distances(*np.full((4, 1, 1), distance_km)), ground)).item()


def rows_of(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_crouse_gives_the_papers_figures():
    found = [median_g("crouse1991", event(7.8, 20), km) for km in (0, 50, 100)]
    assert found == pytest.approx([0.444, 0.228, 0.134], abs=5e-4)


def test_bc_hydro_matches_every_verification_row(shared):
    rows = rows_of(shared / "hazards/ground-motion/bchydro2016_pga_verification.csv")
    assert {row["event_type"] for row in rows} == {"interface", "inslab"}
    for row in rows:
        name, source = f"bchydro2016-{row['event_type']}", event(row["magnitude"], row["hypo_depth_km"] or 25)
        found = median_g(name, source, float(row["distance_km"]), float(row["vs30"]), row["backarc"] == "1")
        assert found == pytest.approx(float(row["median_pga_g"]), rel=1e-5), row
        assert MODELS[name].deviations(source) == (float(row["tau"]), float(row["phi"]))


def test_akkar_matches_every_verification_row(shared):
    rows = rows_of(shared / "hazards/ground-motion/asb2014_pga_verification.csv")
    assert len({row["distance_type"] for row in rows}) == 3
    for row in rows:
        name = "akkar2014" + "-hypocentral" * row["distance_type"].startswith("rhyp")
        source = event(row["magnitude"], rake=row["rake"], plane=(0, 90, 10 * (row["distance_type"] == "rjb"), 1))
        found = median_g(name, source, float(row["distance_km"]), float(row["vs30"]))
        assert found == pytest.approx(float(row["median_pga_g"]), rel=1e-5), row
        assert np.hypot(*MODELS[name].deviations(source)).item() == pytest.approx(float(row["sigma"]), rel=1e-5)


def test_the_hazus_curves_are_the_published_ones(shared):
    for row in rows_of(shared / "hazards/hazus_power.csv"):
        curve, state = CURVES[row["hazus_class"].lower()], DAMAGE_STATES.index(row["damage_state"])
        published = [float(row[name]) for name in ("median_pga_g", "beta", "restore_mean_days", "restore_sd_days")]
        assert [values[state] for values in vars(curve).values()] == published


@settings(max_examples=40)
@given(st.floats(0, 360), st.floats(5, 90), st.floats(1, 40), st.floats(-1, 1), st.floats(-1, 1))
def test_distances_to_a_plane_match_a_fine_mesh(strike, dip, depth_km, lat, lon):
    along, down = np.meshgrid(np.linspace(-40, 40, 401), np.linspace(0, 30, 301))
    down -= min(15, depth_km / np.sin(np.radians(dip)))
    across, turn = down * np.cos(np.radians(dip)), np.radians(strike)
    east, north = along * np.sin(turn) + across * np.cos(turn), along * np.cos(turn) - across * np.sin(turn)
    flat_km = np.hypot(east - lon * KM_PER_DEG, north - lat * KM_PER_DEG)
    found = event(7, depth_km, plane=(strike, dip, 80, 30)).distances(np.array([lat]), np.array([lon]))
    assert found.joyner_boore.item() == pytest.approx(flat_km.min(), abs=0.15)
    assert found.rupture.item() == pytest.approx(
        np.hypot(flat_km, depth_km + down * np.sin(np.radians(dip))).min(), abs=0.15
    )


def test_a_great_rupture_is_310_km_long():
    assert interface_size_km(np.array(8.5))[0] == pytest.approx(310, abs=4)


@pytest.mark.parametrize("exact_places", [1500, 40])
def test_residuals_correlate_as_the_closed_form_says(monkeypatch, exact_places):
    monkeypatch.setattr(residuals, "MAX_EXACT_PLACES", exact_places)
    km, count = np.append(np.arange(200) * 0.4, 0.0), 8000
    between, within = residuals.Residuals(np.zeros(len(km)), km / KM_PER_DEG, 8.5).draw(1, "test", np.arange(count))
    assert (within[:, 0] == within[:, -1]).all()
    for first, other in ((0, 1), (50, 53), (100, 110), (120, 160)):
        expected = np.exp(-3 * (km[other] - km[first]) / 8.5)
        assert (
            abs(np.corrcoef(within[:, first], within[:, other])[0, 1] - expected) < 4 * (1 - expected**2) / count**0.5
        )
        assert abs(within[:, other].std() - 1) < 4 / (2 * count) ** 0.5
    assert abs(np.corrcoef(between[:, 0], within[:, 0])[0, 1]) < 4 / count**0.5
