"""Numbers as text, rounded to what their error supports."""

from collections.abc import Mapping
from math import floor, log10

RELIABILITY_LABELS = {
    "lolp": ("LOLP", ""),
    "lole_h": ("LOLE", "h/yr"),
    "epns_mw": ("EPNS", "MW"),
    "eens_mwh": ("EENS", "MWh/yr"),
    "eens_pu": ("EENS per unit", ""),
    "eir": ("EIR", ""),
    "foi": ("FOI", "1/yr"),
    "doi_h": ("DOI", "h"),
}
INDEX_LABELS = RELIABILITY_LABELS | {
    "load_lost_mw": ("Load lost", "MW"),
    "disconnected_mw": ("  disconnected", "MW"),
    "curtailed_mw": ("  curtailed", "MW"),
    "disconnected_mwh": ("  disconnected", "MWh"),
    "curtailed_mwh": ("  curtailed", "MWh"),
    "load_lost_pu": ("Share of load lost", ""),
    "curtailed_pu": ("  curtailed", ""),
    "eiu": ("EIU", ""),
    "loss_probability": ("Probability of any loss", ""),
}
Estimate = Mapping[str, float | None]


def plain(value: float | None, digits: int = 6) -> str:
    """To so many significant digits; more just under 1, so that an EIR is not shown as 1."""
    if value is None:
        return "-"
    if 0.99 < value < 1 - 1e-14:
        return f"{value:.{min(digits - 3 - floor(log10(1 - value)), 15)}f}"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"


def rounded(value: float | None, error: float | None, beside: float = 0.0) -> str:
    """To the place of the error's second digit. It takes an exponent only if what stands `beside` it does too."""
    if value is None or not error:
        return plain(value)
    places = 1 - floor(log10(error))
    if value and max(abs(value), beside) < 1e-6:
        return f"{value:.{max(places + floor(log10(abs(value))), 0)}e}"
    return f"{round(value, places):,.{max(places, 0)}f}" if value else "0"


def with_error(estimate: Estimate) -> str:
    value, error = estimate["value"], estimate["std_error"]
    if not error:
        return plain(value)
    return f"{rounded(value, error, error)} ± {rounded(error, error, abs(value or 0))}"


def limits(estimate: Estimate) -> str:
    lower, upper = (rounded(estimate[end], estimate["std_error"]) for end in ("lower", "upper"))
    if "-" in (lower, upper):
        return "-" if lower == upper else f"at least {lower}" if upper == "-" else f"at most {upper}"
    return f"{lower} to {upper}"
