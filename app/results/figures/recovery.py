"""The recovery curves of one event, marked with their L, E and P metrics."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from gridrisk.results.figures.canvas import (
    BLUE,
    VERMILION,
    Canvas,
    Labels,
    Picture,
    band,
    column,
    finish_axes,
    grid_canvas,
    place_labels,
)
from gridrisk.results.numbers import plain
from gridrisk.results.text.parts import Document

_CURVES = ("lines_in_service", "connected_generation_mw", "connected_load_mw", "served_mw")
_ARROW = {"arrowstyle": "<->", "color": VERMILION, "shrinkA": 0, "shrinkB": 0}


def recovery_picture(document: Document) -> Picture:
    caption = (
        "Expected values, with 95% bands. L is the drop, E the mean wait until repair first restores something, "
        "and P the rate of recovery after that. What does not drop is left out."
    )
    return Picture("recovery", "Recovery", caption, partial(_recovery, document))


def _recovery(document: Document) -> Canvas:
    shown = [pair for pair in zip(_CURVES, document["flep"], strict=True) if pair[1]["L"] or pair[0] == "served_mw"]
    canvas, panels = grid_canvas(len(shown), 2, 3.0)
    peak_mw = document["flep"][-1]["undamaged"]
    rows = [row | _served(peak_mw, row) for row in document["recovery"]]
    marks = []
    for axes, (name, metrics) in zip(panels, shown, strict=True):
        band(axes, column(rows, "hour"), rows, name, color=BLUE)
        axes.axhline(metrics["undamaged"], color="black", lw=0.8, ls=":")
        title = (
            "Peak load less the loss" if name == "served_mw" else metrics["indicator"].replace("_", " ").capitalize()
        )
        axes.margins(x=0.05, y=0.22)
        marks.append(_mark(axes, metrics, column(rows, "hour"), column(rows, name)))
        finish_axes(axes, "Time (h)", f"{title} ({metrics['unit']})")
    for axes, labels in zip(panels, marks, strict=True):
        place_labels(axes, labels)
    return canvas


def _served(peak_mw: float, row: Document) -> dict[str, float]:
    ends = {"": "", "_lower": "_upper", "_upper": "_lower"}
    return {f"served_mw{own}": peak_mw - column([row], f"load_lost_mw{other}")[0] for own, other in ends.items()}


def _mark(axes: Axes, metrics: Document, hours: np.ndarray, level: np.ndarray) -> Labels:
    if not metrics["L"]:
        return [("No drop", hours[len(hours) // 2], metrics["undamaged"])]
    low_h, top, unit = metrics["lowest_hour"], metrics["undamaged"], metrics["unit"]
    bottom, rise_h = top - metrics["L"], min(low_h + (metrics["E"] or 0), hours[-1])
    axes.annotate("", (low_h, top), (low_h, bottom), arrowprops=_ARROW)
    axes.plot([low_h, rise_h], [bottom] * 2, color=VERMILION, marker="|", markersize=9)
    labels = [(f"L = {plain(metrics['L'], 3)} {unit}", low_h, top), (f"E = {plain(metrics['E'], 3)} h", rise_h, bottom)]
    if metrics["P"] is not None:
        end_h = max(metrics["recovered_hour"], rise_h)
        end = float(np.interp(end_h, hours, level))
        axes.plot([rise_h, end_h], [bottom, end], color=VERMILION, ls="--", lw=1)
        labels.append((f"P = {plain(metrics['P'], 3)} {unit}/h", (rise_h + end_h) / 2, (bottom + end) / 2))
    return labels
