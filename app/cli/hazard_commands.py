"""The commands for one earthquake and one storm. An option that is not given leaves the method's default."""

from typing import Annotated

from typer import Option

import gridrisk
from gridrisk.cli import options
from gridrisk.cli.options import OUTPUT, RUN, SYSTEM, Case, option, with_options
from gridrisk.cli.running import Group, app, run_on

Number, Whole, Text = float | None, int | None, str | None

_EVENT = (
    option(
        "fragility", Text, None, "FILE", "Your own curves. For wind, also lopez-gutierrez (the default) or panteli."
    ),
    option("routes", Text, None, "FILE", "GeoJSON routes of lines, which are otherwise straight."),
    option("tower_span_m", Number, None, "M", "Between towers (400)."),
    option("horizon_h", Number, None, "H", "How long to follow it (earthquake 720; storm until a week after it)."),
    option("step_h", Number, None, "H", "The step of the recovery (earthquake 4; storm 1)."),
    option("start_hour", Whole, None, "H", "Of the load profile (its peak)."),
    option("crews", Whole, None, "N", "Repair crews (unlimited)."),
    option("repair_priority", Text, None, "RULE", "largest (the default) or quickest."),
    option("samples", Whole, None, "N", "Samples of damage (earthquake 1,000; storm 10,000)."),
    option("seed", Whole, None, "S", options.SEED_HELP),
)
_EARTHQUAKE = (
    option("magnitude", Number, None, "M", "Moment magnitude."),
    option("lat", Number, None, "Y", "Of the epicentre; south is negative."),
    option("lon", Number, None, "X", "West is negative."),
    option("depth_km", Number, None, "H", "Of the hypocentre."),
    option("strike_deg", Number, None, "DEG", "With --dip-deg, makes the source a plane."),
    option("dip_deg", Number, None, "DEG", "To the right of the strike."),
    option("rake_deg", Number, None, "DEG", "For akkar2014 (0: strike-slip)."),
    option("length_km", Number, None, "KM", "Of the plane (from the magnitude)."),
    option("width_km", Number, None, "KM", "Of the plane (from the magnitude)."),
    option("shakemap", Text, None, "FILE", "A grid.xml, in place of all the above and a model."),
    option(
        "ground_motion",
        Text,
        None,
        "NAME",
        "crouse1991 (the default), bchydro2016-interface, bchydro2016-inslab or akkar2014.",
    ),
    option("correlation_km", Number, None, "KM", "The range of the residuals' correlation (8.5)."),
    option(
        "vulnerable", list[str] | None, None, "KIND", "substations (the default), plants or towers; repeat for more."
    ),
    option("damage", Text, None, "EFFECT", "derate (the default), trip-share or threshold."),
    option("threshold_state", Text, None, "STATE", "slight, moderate, extensive (the default) or complete."),
    option("operation", Text, None, "MODEL", "redispatch (the default), or reserves to cap output at the schedule."),
    option("reserve_mw", Number, None, "MW", "For reserves (the largest plant plus 10% of demand)."),
    option("reserve_price_per_mwh", Number, None, "X", "For reserves (free)."),
)
_HURRICANE = (
    option("track", Text, None, "FILE", "HURDAT2, IBTrACS or a table."),
    option("storm", Text, None, "ID|NAME", "Which storm, from a file of many."),
    option("step_minutes", Number, None, "N", "The wind field's time step (5)."),
    option("wind", Text, None, "FILE", "Wind by hour and zone, in place of a track."),
    option("zones", Text, None, "FILE", "The zones that each line crosses."),
    option("averaging", Text, None, "sustained|gust", "Of a wind column whose header does not say."),
    option("safe_wind_m_s", Number, None, "X", "Repair waits for the wind to drop under this (15)."),
    option("repair_mean_h", Number, None, "H", "For a line (48)."),
    option("repair_sd_h", Number, None, "H", "Its standard deviation (24)."),
    option("act_probability", Number, None, "P", "An operator should act before a line's risk reaches this (0.05)."),
    option("ac_solver", Text, None, "NAME", "pypower (the default), pandapower or none."),
)


def _given(arguments: Group) -> Group:
    return {name: value for name, value in arguments.items() if value is not None}


@app.command()
@with_options(own=_EARTHQUAKE + _EVENT, system=SYSTEM, run=RUN + OUTPUT)
def earthquake(
    case: Case,
    residuals: Annotated[bool, Option(help="Let the shaking scatter round its median.")] = True,
    anchored: Annotated[bool, Option("--anchored/--unanchored", help="Which Hazus curves to use.")] = True,
    solver: options.Solver = "highs",
    *,
    own: Group,
    system: Group,
    run: Group,
) -> None:
    """One earthquake: damage, lost load and recovery."""
    run_on(case, system, gridrisk.Earthquake(residuals=residuals, anchored=anchored, **_given(own)), solver, run)


@app.command()
@with_options(own=_HURRICANE + _EVENT, system=SYSTEM, run=RUN + OUTPUT)
def hurricane(
    case: Case,
    trips: Annotated[
        list[str] | None,
        Option("--trip", metavar="ID@HOUR", help="An outage of your own sequence for the AC power flow."),
    ] = None,
    solver: options.Solver = "highs",
    *,
    own: Group,
    system: Group,
    run: Group,
) -> None:
    """One storm: which lines fall, when, and what the grid does hour by hour."""
    try:
        sequence = trips and {name: float(hour) for name, hour in (trip.rsplit("@", 1) for trip in trips)}
    except ValueError:
        raise gridrisk.InputError("--trip needs an element and an hour, such as branch:17-27:1@18") from None
    run_on(case, system, gridrisk.Hurricane(sequence=sequence or None, **_given(own)), solver, run)
