"""A seismic risk study's totals as a result's keys."""

from typing import Any

import numpy as np

from gridrisk.engine.arrays import Arrays, Floats
from gridrisk.engine.estimates import Estimates, moments, ratio_of_means, sample_mean
from gridrisk.engine.reliability.monte_carlo import EVENTS_TO_TRUST
from gridrisk.engine.resilience.annual import HAZARD_LEVELS_G, RiskModel
from gridrisk.engine.resilience.risk_measures import Losses
from gridrisk.results.tables import Rows, joined, rows_of
from gridrisk.studies.hazards.event import unsolved_keys
from gridrisk.studies.hazards.hardening import Economics
from gridrisk.studies.methods.hazards import SeismicRisk
from gridrisk.studies.prepared import Keys

_HEADLINE_YEARS, _WINDOWS_YEARS, _SHARES = np.array([100.0, 1000.0]), (10, 50), np.array([0.5, 0.9, 0.99])
_WINDOW_FIGURES = ("mean_mwh", "probability_of_zero", "median_mwh", "percentile_90_mwh", "percentile_99_mwh")
_MAGNITUDE_BIN = 0.5


def describe_risk(
    model: RiskModel, method: SeismicRisk, totals: Arrays, substations: Rows, economics: Economics
) -> Keys:
    timeline, count = model.variants[0].timeline, int(totals["count"])
    (weight, magnitude, zone), loss_mwh = totals["each_event"].T, totals["each_loss"]
    demand_mwh, annual = (
        timeline.peak_mw[0] * timeline.clock.level @ timeline.clock.length_h,
        weight[:, None] * loss_mwh,
    )
    eal = sample_mean(count, moments(annual), weight.max() * demand_mwh).widened(totals["unknown_mwh"] / count)
    avoided = sample_mean(count, moments(annual[:, :1] - annual), 0.0)
    plans: list[Any] = [{"name": "base", "cost": None}, *method.strategies]
    ratio = economics.ratio(avoided, np.array([plan["cost"] for plan in plans], dtype=float))
    keys: Keys = {"strategies": {}, "return_periods": [], "cumulative_loss": [], "cumulative_distribution": []}
    for at, plan in enumerate(plans):
        losses, name = Losses(weight, loss_mwh[:, at], weight.max()), plan["name"]
        figures = {"eal_mwh": eal[[at]], "eal_percent": eal[[at]].times(100 / demand_mwh), "avoided_mwh": avoided[[at]]}
        for key, found in (("loss", losses.at_return_periods), ("tail_value", losses.tail_value_at_risk)):
            figures |= {f"{key}_{years:g}_year_mwh": found(years[None]) for years in _HEADLINE_YEARS}
        keys["strategies"][name] = {
            key: one.records()[0] for key, one in (figures | {"benefit_cost_ratio": ratio[[at]]}).items()
        }
        _add_curves(keys, name, losses, np.array(method.return_periods, dtype=float))
    low, base = np.floor(magnitude / _MAGNITUDE_BIN) * _MAGNITUDE_BIN, annual[:, 0]
    bins, zones = np.unique(low), model.catalogue.zones
    unsolved = unsolved_keys(timeline, totals)
    if (events := np.count_nonzero(base)) < EVENTS_TO_TRUST:
        unsolved["warnings"].append(
            f"{events} of {count:,} earthquakes lost load: go by the upper limits, or run more."
        )
    if unsupported := sorted({row["return_period_years"] for row in keys["return_periods"] if not row["is_supported"]}):
        periods = ", ".join(f"{years:g}" for years in unsupported)
        unsolved["warnings"].append(
            f"The sample cannot support return periods of {periods} years in every strategy; run more samples."
        )
    return {
        "samples": count,
        "horizon_h": timeline.clock.length_h.sum(),
        "demand_mwh": demand_mwh,
        "indices": {key: keys["strategies"]["base"][key] for key in figures if key != "avoided_mwh"},
        **keys,
        "by_magnitude": joined(
            rows_of(from_magnitude=bins, to_magnitude=bins + _MAGNITUDE_BIN),
            _split(base, np.searchsorted(bins, low), len(bins)),
        ),
        "by_source": joined(
            rows_of(source=[z.name for z in zones], type=[z.type for z in zones]),
            _split(base, zone.astype(int), len(zones)),
        ),
        "substations": joined(substations, _shares(base, totals["substations"][:2], totals["substations"][2])),
        "hazard_curves": _hazard_curves(model, [row["substation"] for row in substations], totals, weight.max()),
        **unsolved,
    }


def _add_curves(keys: Keys, strategy: str, losses: Losses, years: Floats) -> None:
    at = losses.at_return_periods(years)
    tail = losses.tail_value_at_risk(years)
    rows = rows_of(return_period_years=years, is_supported=~np.isnan(at.value), loss_mwh=at, tail_value_mwh=tail)
    keys["return_periods"] += [{"strategy": strategy, **row} for row in rows]
    for window in _WINDOWS_YEARS:
        summary, shown_mwh, below = losses.over_years(window, _SHARES)
        head = {"strategy": strategy, "years": window}
        keys["cumulative_loss"].append(
            head | rows_of(**{name: summary[[i]] for i, name in enumerate(_WINDOW_FIGURES)})[0]
        )
        keys["cumulative_distribution"] += [head | row for row in rows_of(loss_mwh=shown_mwh, probability=below)]


def _split(annual: Floats, part: np.ndarray, parts: int) -> Rows:
    sums = np.stack([np.bincount(part, annual**power, parts) for power in (1, 2)])
    return _shares(annual, sums, sums[1])


def _shares(annual: Floats, sums: np.ndarray, products: Floats) -> Rows:
    count = len(annual)
    share: Estimates = ratio_of_means(count, sums, moments(annual[:, None]), products).widened(0.0, 1.0)
    return rows_of(eal_mwh=sample_mean(count, sums, np.nan).widened(0.0), share=share)


def _hazard_curves(model: RiskModel, names: list[str], totals: Arrays, most_weight: float) -> Rows:
    points, levels = model.hazard_points, len(HAZARD_LEVELS_G)
    names = [*names, *(f"site {number}" for number in range(1, len(points) - len(names) + 1))]
    rate = sample_mean(int(totals["count"]), totals["hazard"].reshape(2, -1), most_weight).widened(0.0)
    return rows_of(site=np.repeat(names, levels), pga_g=np.tile(HAZARD_LEVELS_G, len(points)), rate_per_year=rate)
