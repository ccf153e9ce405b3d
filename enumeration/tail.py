"""One estimate from the enumerated states and a sample of the deeper ones."""

from dataclasses import replace

import numpy as np

from gridrisk.engine.estimates import Estimates
from gridrisk.engine.reliability.indices import MAX_UNSOLVED_LISTED, Assessment
from gridrisk.engine.reliability.losses import LossModel


def join_parts(model: LossModel, enumerated: Assessment, whole: Assessment, tail_probability: float) -> Assessment:
    """`whole` is a sample of the tail that already has the enumerated values added."""
    year_h, unknown = model.system.year_h, np.full(len(model.peak_mw), np.nan)
    unsolved, most_mw = enumerated.unsolved_probability, model.peak_mw * model.system.highest_level
    exact_mw, total_mw = float(enumerated.epns_mw.value[0]), float(whole.epns_mw.value[0])
    parts = [
        {"part": part, "states": states, "probability": probability, "eens_mwh": mw * year_h}
        | {"share_of_eens": mw / total_mw if total_mw else None}
        for part, states, probability, mw in (
            ("enumerated", enumerated.states, enumerated.details["covered_probability"], exact_mw),
            ("sampled", whole.states, tail_probability, total_mw - exact_mw),
        )
    ]

    def bounded_below(estimate: Estimates, exact: Estimates) -> Estimates:
        value = np.maximum(estimate.value, exact.lower)
        return replace(estimate, value=value, lower=np.maximum(estimate.lower, exact.lower))

    return replace(
        whole,
        lolp=bounded_below(whole.lolp, enumerated.lolp).widened(unsolved, 1.0),
        epns_mw=bounded_below(whole.epns_mw, enumerated.epns_mw).widened(unsolved * most_mw),
        foi=Estimates(unknown, unknown, enumerated.foi.lower, unknown),
        states=enumerated.states + whole.states,
        unsolved_states=enumerated.unsolved_states + whole.unsolved_states,
        unsolved_probability=unsolved + whole.unsolved_probability,
        unsolved=(enumerated.unsolved + whole.unsolved)[:MAX_UNSOLVED_LISTED],
        details={**enumerated.details, **whole.details, "parts": parts},
    )
