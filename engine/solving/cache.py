"""A bounded memory of solved states, so that each distinct one is solved once."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from scipy.sparse import csr_array

from gridrisk.engine.arrays import Bools, Ints

MAX_CACHE_BYTES = 32 * 2**20
_ENTRY_BYTES = 200  # what Python spends on an entry, beside its numbers
_Entry = tuple[bytes, bytes, bool]  # a sparse row's columns and values, and whether the state was solved
_NO_SHED: _Entry = (b"", b"", True)


class SolutionCache:
    """Emptied when full: the states worth keeping are the frequent ones, and they come straight back."""

    def __init__(self, columns: int, max_bytes: int = MAX_CACHE_BYTES) -> None:
        self._columns, self._max_bytes = columns, max_bytes
        self._entries: dict[Hashable, _Entry] = {}
        self.size_bytes = 0

    def fetch(
        self, keys: Sequence[Hashable], key_bytes: int, solve: Callable[[Ints], tuple[csr_array, Bools]]
    ) -> tuple[csr_array, Bools]:
        """The row for each key. `solve` is given the positions of the keys that are not known."""
        entries = [self._entries.get(key) for key in keys]
        missing = np.array([position for position, entry in enumerate(entries) if entry is None], dtype=np.int64)
        if len(missing):
            shed_mw, solved = solve(missing)
            columns, ends = shed_mw.indices.astype(np.int32), shed_mw.indptr.tolist()
            for position, start, end, is_solved in zip(missing.tolist(), ends, ends[1:], solved.tolist(), strict=False):
                entry = _NO_SHED
                if end > start or not is_solved:
                    entry = (columns[start:end].tobytes(), shed_mw.data[start:end].tobytes(), is_solved)
                entries[position] = self._entries[keys[position]] = entry
            self.size_bytes += len(missing) * (_ENTRY_BYTES + key_bytes) + 12 * shed_mw.nnz
            if self.size_bytes > self._max_bytes:
                self._entries, self.size_bytes = {}, 0
        known = [entry for entry in entries if entry is not None]
        data = np.frombuffer(bytearray().join([entry[1] for entry in known]))
        indices = np.frombuffer(bytearray().join([entry[0] for entry in known]), dtype=np.int32)
        starts = np.cumsum([0, *(len(entry[0]) // 4 for entry in known)])
        rows = csr_array((data, indices, starts), shape=(len(keys), self._columns))
        return rows, np.array([entry[2] for entry in known], dtype=bool)
