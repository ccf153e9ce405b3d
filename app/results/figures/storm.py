"""Pictures of a hurricane."""

from functools import partial

import numpy as np

from gridrisk.results.figures.canvas import (
    BLUE,
    GREY,
    MOST_BARS,
    ORANGE,
    VERMILION,
    Canvas,
    Picture,
    Pictures,
    column,
    finish_axes,
    label,
    new_canvas,
    place_labels,
)
from gridrisk.results.figures.maps import MOST_LABELS, NetworkMap, Shading
from gridrisk.results.figures.recovery import recovery_picture
from gridrisk.results.text.parts import Document

_MOST_LINES = 25


def hurricane(document: Document) -> Pictures:
    caption = "The dashed line is the eye's track. " * ("track" in document) + "Grey branches do not fail."
    yield Picture("storm", "The storm and the grid", caption, partial(_storm, document))
    if document["failure_by_hour"]:
        caption = f"The probability that each has failed by that hour, for up to {_MOST_LINES} lines most at risk."
        yield Picture("failures", "Which lines fall, and when", caption, partial(_failures, document))
    yield recovery_picture(document)
    flows = document.get("power_flow", {"voltages": []})
    hours = list(dict.fromkeys(row["hour"] for row in flows["voltages"]))
    if len(hours) > 1 and hours[0] is None:
        caption = (
            f"AC power flow before the storm, and at hour {hours[-1]}: the last outage of the sequence that has a "
            "solution. The buses and branches shown are those that change most."
        )
        yield Picture("power_flow", "Voltages and flows", caption, partial(_before_and_after, flows, hours[-1]))


def _storm(document: Document) -> Canvas:
    canvas, (axes,) = new_canvas(6.0)
    chart, labels = NetworkMap(document["network"]), []
    if "track" in document and chart.is_geographic:
        eye = chart.project(document["track"])
        nearest = np.argsort(np.hypot(*(eye - np.nanmean(chart.places, axis=0)).T))[:2]
        chart.draw_grid(axes, eye[nearest])
        (path,) = axes.plot([], [], color=BLUE, ls="--", marker="o", zorder=5)
        path.set_data(*eye.T)  # so that the view stays on the grid
        labels = [
            (f"hour {row['hour']:g}, {row['wind_m_s']:.0f} m/s", *place)
            for row, place in zip(document["track"], eye, strict=True)
        ]
    else:
        chart.draw_grid(axes)
    lines = chart.shade_branches(axes, Shading("Failure (probability)", document["failure_probability"], top=1.0))
    place_labels(axes, labels + lines[: MOST_LABELS // 2])
    return canvas


def _failures(document: Document) -> Canvas:
    rows = document["failure_by_hour"]
    lines = list(dict.fromkeys(row["line"] for row in rows))[:_MOST_LINES]
    rows = [row for row in rows if row["line"] in lines]
    hours = [row["hour"] for row in rows]
    chance = np.zeros((len(lines), max(hours) + 4))
    for row in rows:
        chance[lines.index(row["line"]), row["hour"] :] = row["probability"]
    canvas, (axes,) = new_canvas(max(0.9 + 0.2 * len(lines), 2.4))
    image = axes.imshow(chance, "YlOrRd", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
    canvas.colorbar(image, label="Failure (probability)", pad=0.02)
    axes.set_yticks(range(len(lines)), map(label, lines))
    axes.set_xlim(left=max(min(hours) - 3, 0) - 0.5)
    finish_axes(axes, "Time (h)", "")
    axes.grid(False)
    return canvas


def _before_and_after(flows: Document, hour: int) -> Canvas:
    canvas, panels = new_canvas(4.4, columns=2)
    tables = (("voltages", "bus", "vm_pu", "Voltage (pu)"), ("flows", "id", "loading_percent", "Loading (% of rating)"))
    for axes, (table, key, name, unit) in zip(panels, tables, strict=True):
        if table == "flows" and np.isnan(column(flows[table], name)).all():
            name, unit = "from_mw", "Flow (MW)"
        before, after = ([row for row in flows[table] if row["hour"] == at] for at in (None, hour))
        old, new = column(before, name), column(after, name)
        shown = np.argsort(-np.nan_to_num(abs(new - old)), kind="stable")[:MOST_BARS]
        at = np.arange(len(shown))
        axes.hlines(at, old[shown], new[shown], color=GREY)
        dots = [
            axes.scatter(values[shown], at, color=colour, marker=marker, zorder=3)
            for values, colour, marker in ((old, BLUE, "o"), (new, ORANGE, "D"))
        ]
        axes.set_yticks(at, [label("Bus " * (key == "bus") + str(before[row][key])) for row in shown])
        axes.invert_yaxis()
        if name == "loading_percent":
            axes.axvline(100, color=VERMILION, ls="--")
        finish_axes(axes, unit, "")
    canvas.legend(dots, ["Before", f"At hour {hour}"], loc="outside upper center", ncols=2)
    return canvas
