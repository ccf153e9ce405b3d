"""What a contingency file yields."""

from dataclasses import dataclass, field

from gridrisk.engine.errors import InputError
from gridrisk.engine.model.contingency import MAX_CONTINGENCIES, Contingency


@dataclass
class Listing:
    cases: list[Contingency] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # statements outside any case that cannot be applied
    notes: list[str] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)

    def make_room(self, count: int, place: str) -> None:
        if len(self.cases) + count > MAX_CONTINGENCIES:
            raise InputError(
                f"{place}: this makes {len(self.cases) + count:,} contingencies, and the limit is "
                f"{MAX_CONTINGENCIES:,}; use a smaller subsystem, or `enumerate --order 2`"
            )
