"""Each method, by the `kind` that a study file gives."""

from gridrisk.studies.methods import hazards, planning, reliability
from gridrisk.studies.methods.base import Method

METHODS: dict[str, type[Method]] = {
    method.kind: method
    for module in (reliability, planning, hazards)
    for method in vars(module).values()
    if isinstance(method, type) and issubclass(method, Method) and "kind" in vars(method)
}
