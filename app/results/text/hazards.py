"""Summaries of the earthquake, seismic risk and hurricane studies."""

from gridrisk.results.numbers import plain, with_error
from gridrisk.results.text.parts import Document, Parts, TextTable, cells_of, index_table, top, unsolved_table


def _event(document: Document, when: str) -> Parts:
    title = f"{document['samples']:,} samples, over {document['horizon_h']:g} h in steps of {document['step_h']:g} h"
    yield index_table(title, document["indices"], load_lost_mw=(f"Load lost {when}", "MW"), eens_mwh=("EENS", "MWh"))
    rows = [
        (
            row["indicator"].replace("_", " "),
            row["unit"],
            *cells_of(row, *"FLEP"),
            "over the horizon" * row["P_is_over_horizon"],
        )
        for row in document["flep"]
    ]
    yield TextTable("Resilience", ("Indicator", "Unit", "F: per h", "L: drop", "E: h", "P: per h", ""), rows, 2)
    rows = [
        (f"{row['percentile']}%", plain(row["load_lost_mw"], 4), plain(row["ens_mwh"], 4))
        for row in document["loss_distribution"]
    ]
    yield TextTable("Distribution of loss", ("Percentile", "MW", "MWh"), rows)


def earthquake(document: Document) -> Parts:
    yield from _event(document, "just after")
    title, sites = top("Substations by EENS", document["substations"], lambda row: (row["eens_mwh"], row["pga_g"]))
    rows = [
        (
            row["substation"],
            plain(row["pga_g"], 3),
            plain(row.get("probability_complete"), 2),
            *cells_of(row, "load_lost_mw", "eens_mwh"),
        )
        for row in sites
    ]
    yield TextTable(title, ("Substation", "Median PGA g", "P(complete)", "MW lost", "EENS MWh"), rows)
    yield unsolved_table(document)


def seismic_risk(document: Document) -> Parts:
    names = ("eal_mwh", "eal_percent", "avoided_mwh", "loss_100_year_mwh", "loss_1000_year_mwh")
    rows = [
        (
            strategy,
            *("not supported" if own[name]["value"] is None else with_error(own[name]) for name in names),
            with_error(own["benefit_cost_ratio"]),
        )
        for strategy, own in document["strategies"].items()
    ]
    title = f"{document['samples']:,} earthquakes, each followed for {document['horizon_h']:g} h; MWh ± std error"
    yield TextTable(
        title, ("Strategy", "A year", "% of demand", "Avoided", "100-year", "1,000-year", "Benefit/cost"), rows
    )
    rows = [
        (row["strategy"], str(row["years"]), *cells_of(row, "mean_mwh", "probability_of_zero", "percentile_90_mwh"))
        for row in document["cumulative_loss"]
    ]
    yield TextTable("Cumulative loss", ("Strategy", "Years", "Mean MWh", "P(none)", "90th percentile"), rows)
    title, sources = top("Sources", document["by_source"], lambda row: row["eal_mwh"], 5)
    yield TextTable(
        title, ("Zone", "MWh a year", "Share"), [(row["source"], *cells_of(row, "eal_mwh", "share")) for row in sources]
    )
    header = ("Substation", "MWh avoided a year", "Benefit/cost")
    title, ranked = top("Harden first", document.get("hardening", []), lambda row: -row["rank"])
    yield TextTable(
        title, header, [(row["substation"], *cells_of(row, "avoided_mwh", "benefit_cost_ratio")) for row in ranked]
    )
    if "indices" in (plan := document.get("plan", {})):
        yield (
            f"Plan for {plan['cost']:,.0f} of {plan['budget']:,.0f}: "
            f"{', '.join(step['substation'] for step in plan['steps'])}.\n"
            f"On fresh samples it avoids {with_error(plan['indices']['avoided_mwh'])} MWh a year; "
            f"benefit/cost {with_error(plan['indices']['benefit_cost_ratio'])}."
        )
    yield unsolved_table(document)


def hurricane(document: Document) -> Parts:
    if "storm" in document:
        yield f"Storm {document['storm']}. Hour 0 is {document['start_time']}."
    yield from _event(document, "at worst")
    title, lines = top(
        "Lines at risk",
        [row for row in document["lines_at_risk"] if row["failure_probability"]],
        lambda row: -row["rank"],
    )
    rows = [
        (
            row["line"],
            *(
                plain(row[name], 3)
                for name in ("peak_wind_m_s", "failure_probability", "likely_hour", "act_before_hour")
            ),
        )
        for row in lines
    ]
    yield TextTable(title, ("Line", "Peak wind m/s", "P(fails)", "Likely hour", "Act before hour"), rows)
    flows, rows, earlier = document.get("power_flow", {"hours": [], "violations": []}), [], None
    for row in flows["hours"]:
        if row["outages"] != earlier:
            figures = (
                plain(row[name], 5) for name in ("load_cut_off_mw", "losses_mw", "min_vm_pu", "max_loading_percent")
            )
            rows.append((str(row["hour"]), row["status"], str(len(row["outages"])), *figures))
        earlier = row["outages"]
    header = ("From hour", "Status", "Out", "MW cut off", "Losses MW", "Least pu", "Most loaded %")
    yield TextTable("AC power flow along the outage sequence", header, rows, 2)
    title, violations = top("Violations", flows["violations"], lambda row: abs(row["value"] / (row["limit"] or 1) - 1))
    rows = [
        (
            plain(row["hour"]).replace("-", "before"),
            row["violation"],
            row["where"],
            plain(row["value"], 5),
            plain(row["limit"], 5),
        )
        for row in violations
    ]
    yield TextTable(title, ("From hour", "Kind", "Where", "Value", "Limit"), rows, 3)
    yield unsolved_table(document)
