"""Pictures of one earthquake, and of seismic risk."""

from functools import partial
from itertools import groupby

import numpy as np
from scipy.special import ndtr

from gridrisk.engine.hazards.seismic.curves import DAMAGE_STATES
from gridrisk.results.figures.canvas import (
    MARKED,
    VERMILION,
    Canvas,
    Picture,
    Pictures,
    band,
    bar_chart,
    column,
    finish_axes,
    grid_canvas,
    label,
    new_canvas,
    place_labels,
    series_style,
)
from gridrisk.results.figures.maps import MOST_LABELS, NetworkMap, Shading
from gridrisk.results.figures.recovery import recovery_picture
from gridrisk.results.text.parts import Document

_MOST_CURVES, _MOST_STRATEGIES = 9, 8


def earthquake(document: Document) -> Pictures:
    sites = document["substations"]
    panels = {"Median PGA (g)": column(sites, "pga_g"), "Energy not supplied (MWh)": column(sites, "eens_mwh")}
    if "probability_complete" in sites[0]:
        harm = column(sites, "probability_extensive") + column(sites, "probability_complete")
        panels = {"Median PGA (g)": panels["Median PGA (g)"], "Extensive or complete damage (probability)": harm}
    caption = "By substation. A star marks the epicentre, where the study gives one."
    yield Picture("shaking", "Shaking and damage", caption, partial(_substations, document, panels))
    yield recovery_picture(document)
    yield _fragility_picture(document)


def seismic_risk(document: Document) -> Pictures:
    if any(row["loss_mwh"] for row in document["return_periods"]):
        caption = "The loss that one earthquake exceeds once in so many years, on average, with 95% bands."
        yield Picture("return_periods", "Loss by return period", caption, partial(_return_periods, document))
        caption = "The probability that all the earthquakes of the period together cost no more than this."
        yield Picture("cumulative_loss", "Cumulative loss", caption, partial(_cumulative, document))
    if ranked := [row for row in document.get("hardening", ()) if row["avoided_mwh"] > 0]:
        names, unit = [row["substation"] for row in ranked], "Annual loss avoided (MWh a year)"
        caption = "If each substation alone were hardened. A black line spans a 95% interval."
        yield Picture(
            "hardening", "What to harden first", caption, partial(bar_chart, names, ranked, "avoided_mwh", unit)
        )
    panels = {"Expected annual loss (MWh a year)": column(document["substations"], "eal_mwh")}
    yield Picture("network", "Where energy is lost", "In the base case.", partial(_substations, document, panels))
    yield _fragility_picture(document)


def _substations(document: Document, panels: dict[str, np.ndarray]) -> Canvas:
    canvas, all_axes = new_canvas(5.5, columns=len(panels))
    chart, sites, method = (
        NetworkMap(document["network"]),
        document["substations"],
        document["provenance"]["settings"]["method"],
    )
    names, labels = [site["substation"] for site in sites], []
    epicentre = chart.project([method]) if method.get("lat") is not None else None
    for axes, (title, values) in zip(all_axes, panels.items(), strict=True):
        chart.draw_grid(axes, epicentre)
        shading = Shading(title, dict(zip(names, values, strict=True)))
        labels.append(chart.shade_points(axes, chart.project(sites), names, shading)[: MOST_LABELS // len(panels)])
        if epicentre is not None:
            axes.scatter(
                epicentre[:, 0],
                epicentre[:, 1],
                marker="*",
                s=220,
                color=VERMILION,
                edgecolors="black",
                lw=0.5,
                zorder=MARKED + 1,
            )
    for axes, own in zip(all_axes, labels, strict=True):
        place_labels(axes, own)
    return canvas


def _fragility_picture(document: Document) -> Picture:
    caption = "The probability of each damage state or a worse one, for the classes of equipment in use."
    return Picture("fragility", "Fragility curves", caption, partial(_fragility, document))


def _fragility(document: Document) -> Canvas:
    curves = [(name, list(rows)) for name, rows in groupby(document["fragility"], lambda row: row["fragility"])]
    (canvas, panels), lines = grid_canvas(min(len(curves), _MOST_CURVES), 3, 2.4), {}
    for axes, (name, rows) in zip(panels, curves, strict=False):
        pga_g = np.linspace(1e-3, 2 * column(rows, "median_pga_g").max(), 120)
        for row in rows:
            chance, state = ndtr(np.log(pga_g / row["median_pga_g"]) / row["beta"]), row["damage_state"]
            (lines[state],) = axes.plot(pga_g, chance, **series_style(DAMAGE_STATES.index(state)))
        axes.set_title(label(name), loc="left")
        finish_axes(axes, "PGA (g)", "Probability (0 to 1)")
    canvas.legend(lines.values(), lines, loc="outside upper center", ncols=4)
    return canvas


def _strategy_legend(canvas: Canvas, names: list[str]) -> None:
    canvas.legend(
        canvas.axes[0].lines,
        map(label, names),
        loc="outside upper center",
        ncols=min(len(names), 4 if max(map(len, names)) < 20 else 2),
    )


def _return_periods(document: Document) -> Canvas:
    canvas, (axes,) = new_canvas(3.8)
    names = list(document["strategies"])[:_MOST_STRATEGIES]
    for position, name in enumerate(names):
        rows = [row for row in document["return_periods"] if row["strategy"] == name]
        rows.sort(key=lambda row: row["return_period_years"])
        band(axes, column(rows, "return_period_years"), rows, "loss_mwh", marker=".", **series_style(position))
    axes.set_xscale("log")
    finish_axes(axes, "Return period (years)", "Energy not supplied (MWh)")
    _strategy_legend(canvas, names)
    return canvas


def _cumulative(document: Document) -> Canvas:
    rows, names = document["cumulative_distribution"], list(document["strategies"])[:_MOST_STRATEGIES]
    windows = sorted({row["years"] for row in rows})
    canvas, panels = new_canvas(3.6, columns=len(windows))
    for axes, years in zip(panels, windows, strict=True):
        for position, name in enumerate(names):
            own = [row for row in rows if (row["strategy"], row["years"]) == (name, years)]
            band(axes, column(own, "loss_mwh"), own, "probability", **series_style(position))
        finish_axes(axes, f"Energy not supplied in {years} years (MWh)", "Probability (0 to 1)")
    _strategy_legend(canvas, names)
    return canvas
