"""The options that commands share, declared once."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

Case = Annotated[str, Argument(help="A bundled case's name, a case folder or a network file.", show_default=False)]
Solver = Annotated[str, Option(metavar="NAME", help="highs, pandapower, pypower, or a plug-in's name.")]
Seed = Annotated[int | None, Option(metavar="S", help="Repeats a run. Without it one is picked and recorded.")]
Order = Annotated[int, Option(metavar="K", help="The most elements out at once.")]
Samples = Annotated[int | None, Option(metavar="N", help="Stop after this many samples.")]
LolpTargetError = Annotated[float | None, Option(metavar="X", help="The same for LOLP.")]
TargetError = Annotated[float | None, Option(metavar="X", help="Stop when EENS's standard error is this share of it.")]


def _option(name: str, kind: Any, default: Any, metavar: str | None, text: str) -> inspect.Parameter:
    option = Option("--" + name.replace("_", "-"), metavar=metavar, help=text, show_default=bool(default))
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option])


SYSTEM = (
    _option("outages", str | None, None, "FILE", "An outage table, in place of the case's own."),
    _option("sites", str | None, None, "FILE", "A table of where the buses are."),
    _option("load", str, "peak", "peak|hourly|FILE", "Constant load, the case's own profile, or a file of levels."),
    _option("load_scale", float, 1.0, "X", "Multiplies every load."),
    _option("rating", str, "normal", "WHICH", "normal, long-term or short-term."),
    _option("rating_scale", float, 1.0, "X", "Multiplies every rating."),
    _option(
        "islands",
        str,
        "self-supply",
        "RULE",
        "self-supply, or reference-only to serve just the reference bus's island.",
    ),
    _option("only", str | None, None, "branches|units", "Let nothing else fail."),
    _option("min_line_kv", float, 0.0, "KV", "Lines of lower voltage never fail."),
    _option("min_line_km", float, 0.0, "KM", "Shorter lines never fail."),
    _option("min_transformer_kv", float, 0.0, "KV", "Transformers of lower voltage never fail."),
    _option("min_load_mw", float, 0.0, "MW", "The loss of smaller loads does not count."),
)
RUN = (
    _option(
        "workers",
        int | None,
        None,
        "N",
        "Local processes. By default, one for a short job and each core for a long one.",
    ),
    _option("scheduler", str | None, None, "ADDRESS", "Run on the Dask cluster at this address."),
    _option("resume", bool, False, None, "Continue the run whose checkpoint is in --output."),
)
OUTPUT = (
    _option("output", str | None, None, "DIR", "Save the result there, as JSON and CSV."),
    _option("json", bool, False, None, "Print one JSON document instead of tables."),
)


def with_options(**groups: tuple[inspect.Parameter, ...]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command each group's options. It receives their values as one dictionary, under the group's name."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def gathered(**given: Any) -> None:
            values = {name: {option.name: given.pop(option.name) for option in group} for name, group in groups.items()}
            command(**given, **values)

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name not in groups]
        parameters = [*own, *(option for group in groups.values() for option in group)]
        vars(gathered)["__signature__"] = inspect.Signature(parameters)
        gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return gathered

    return decorate
