"""The equipment that can fail, as independent two-state Markov components."""

from dataclasses import dataclass, field

import numpy as np

from gridrisk.engine.arrays import Bools, Floats, Ints
from gridrisk.engine.errors import InputError
from gridrisk.engine.model.ids import canonical
from gridrisk.engine.model.states import States
from gridrisk.engine.model.system import System
from gridrisk.engine.model.tables import HOURS_PER_YEAR
from gridrisk.engine.streams import Keys, stream_keys

# An *outage set* is a row of rising component numbers, padded on the right with NONE.
NONE = -1


@dataclass(frozen=True, eq=False)
class Components:
    """Units first, then branches, so that consecutive enumerated states tend to share their network."""

    system: System
    ids: tuple[str, ...]
    failure_rate_per_h: Floats
    repair_rate_per_h: Floats
    unit_row: Ints  # (components + 1,): its row among the units, or NONE; the last entry serves padding
    branch_rows: Ints  # (components + 1, most rows of one branch), padded with NONE
    _last_keys: dict[tuple[int, str], Keys] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, system: System) -> "Components":
        outages = system.outages
        data_row = {outages.element[row]: row for row in np.flatnonzero(outages.failure_rate_per_year > 0)}
        ids = tuple(key for key in dict.fromkeys([*system.units.id, *system.branches.id]) if key in data_row)
        if not ids:
            raise InputError(
                f"{system.name}: no outage data, so nothing can fail; give a table with --outages "
                "(element, failure_rate_per_year, repair_time_h), or loosen --only and the filters"
            )
        rows = [system.rows_of[element_id] for element_id in ids]
        branch_rows = np.full((len(ids) + 1, max(1, *(len(branches) for branches, _ in rows))), NONE)
        for component, (branches, _) in enumerate(rows):
            branch_rows[component, : len(branches)] = branches
        data = [data_row[element_id] for element_id in ids]
        return cls(
            system=system,
            ids=ids,
            failure_rate_per_h=outages.failure_rate_per_year[data] / HOURS_PER_YEAR,
            repair_rate_per_h=1 / outages.repair_time_h[data],
            unit_row=np.array([*(units[0] if units else NONE for _, units in rows), NONE]),
            branch_rows=branch_rows,
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def is_unit(self) -> Bools:
        return self.unit_row[:-1] != NONE

    @property
    def unavailability(self) -> Floats:
        return self.failure_rate_per_h / (self.failure_rate_per_h + self.repair_rate_per_h)

    @property
    def transitions_per_h(self) -> float:
        return float(2 * (self.repair_rate_per_h * self.unavailability).sum())

    def keys(self, seed: int, purpose: str) -> Keys:
        """A random stream for each component."""
        if (seed, purpose) not in self._last_keys:
            self._last_keys.clear()
            self._last_keys[seed, purpose] = stream_keys(seed, purpose, map(canonical, self.ids))
        return self._last_keys[seed, purpose]

    def names(self, outage_set: Ints) -> list[str]:
        return [self.ids[component] for component in outage_set if component != NONE]

    def states(self, outage_sets: Ints, level: Floats) -> States:
        states = States.intact(self.system, len(level))
        states.level[:] = level
        for availability, rows in ((states.unit, self.unit_row), (states.branch, self.branch_rows)):
            hit = rows[outage_sets]
            where = np.nonzero(hit != NONE)
            availability[where[0], hit[where]] = 0.0
        return states


def sets_from_cells(cells: Ints, count: int, components: int) -> Ints:
    """Outage sets, from the rising flat indices of what is out in a (count, components) array."""
    state, component = np.divmod(cells, components)
    sizes = np.bincount(state, minlength=count)
    sets = np.full((count, max(sizes.max(initial=0), 1)), NONE, dtype=np.int32)
    sets[state, np.arange(len(state)) - (np.cumsum(sizes) - sizes)[state]] = component
    return sets


def stack_sets(*batches: Ints) -> Ints:
    width = max(batch.shape[1] for batch in batches)
    return np.vstack([np.pad(batch, ((0, 0), (0, width - batch.shape[1])), constant_values=NONE) for batch in batches])


def distinct_sets(sets: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    order = np.lexsort(sets.T)
    ordered = sets[order]
    is_new = np.concatenate([[True], (ordered[1:] != ordered[:-1]).any(axis=1)])[: len(sets)]
    which = np.empty(len(sets), dtype=np.int64)
    which[order] = np.cumsum(is_new) - 1
    return ordered[is_new], which


def at_least_probabilities(unavailability: Floats, most: int) -> Floats:
    """[c, k]: the probability that k or more of the components from c on are out, for k up to `most`."""
    table = np.zeros((len(unavailability) + 1, most + 1))
    table[:, 0] = 1.0
    for component in range(len(unavailability) - 1, -1, -1):
        later, out = table[component + 1], unavailability[component]
        table[component, 1:] = out * later[:-1] + (1 - out) * later[1:]
    return table
