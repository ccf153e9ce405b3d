"""MATPOWER cases saved as MATLAB `.mat` files."""

import io
import struct
import warnings
import zlib

from gridrisk.adapters.formats.files import InputFile, check_unpacked_size
from gridrisk.adapters.formats.matpower.ppc import read_ppc
from gridrisk.adapters.formats.networks.builder import NetworkBuilder
from gridrisk.engine.errors import InputError

_HEADER_BYTES, _COMPRESSED, _CHUNK_BYTES = 128, 15, 2**14


def read_mat(file: InputFile) -> NetworkBuilder:
    from scipy.io import loadmat

    if file.content.startswith(b"MATLAB 7.3"):
        raise InputError(f"{file.name}: MATLAB's version 7.3 format; save it again with the option '-v7'")
    try:
        _check_size(file)
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(file.content), simplify_cells=True)
    except InputError:
        raise
    except Exception as error:  # scipy raises many kinds on a damaged file
        raise InputError(f"{file.name}: damaged or cut short ({error}); save it again with savecase") from error
    cases = {name: value for name, value in variables.items() if isinstance(value, dict) and "bus" in value}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError(f"{file.name}: it holds several cases ({', '.join(cases)}); save one alone")
    return read_ppc(cases.get("mpc") or next(iter(cases.values()), variables), file.name)


def _check_size(file: InputFile) -> None:
    content, start, unpacked = file.content, _HEADER_BYTES, 0
    order = "<" if content[126:128] == b"IM" else ">"
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, start)
        start, end, stream = start + 8, min(start + 8 + size, len(content)), zlib.decompressobj()
        for at in range(start, end, _CHUNK_BYTES) if kind == _COMPRESSED else ():
            unpacked += len(stream.decompress(content[at : min(at + _CHUNK_BYTES, end)]))
            check_unpacked_size(file.name, unpacked)
        start = end
