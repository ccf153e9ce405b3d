"""Splitting a RAW file into records. Sections are found by their position, never by their comments."""

import re
from collections import defaultdict
from collections.abc import Iterator

from gridrisk.adapters.formats.files import InputFile
from gridrisk.adapters.formats.networks.fields import Fields
from gridrisk.adapters.formats.psse.layouts import VERSIONS, lines_of, sections
from gridrisk.engine.errors import InputError, raise_faults

Records = dict[str, list[Fields]]

# A field in either quote mark, a bare one, an empty one, a comment, or a quote that is never closed.
_FIELD = re.compile(r"""\s*(?:(['"])(.*?)\1(?=[\s,/]|$)|([^\s,'"/][^\s,/]*)|(?=,)|(/.*)|(['"].*))\s*,?""")
_HEADER = re.compile(r"\s*(?:@!.*\n\s*)*[01](?:\s*,\s*|[ \t]+)\d+(?:\.\d*)?[ \t]*(?:[,/\n]|\d)")
_VERSION_IN_COMMENT = re.compile(r"(?:PSS\S{0,6}E|rawd)[- ]*v?(\d\d)", re.IGNORECASE)
_TERMINAL_FIELDS = {"B": "jbus eqid", "2": "jbus eqid", "3": "jbus kbus eqid"}
_OLD_BUS_FIELDS = 11  # before version 31, with the shunt


def looks_like_raw(text: str) -> bool:
    return _HEADER.match(text[:5000]) is not None


def read_raw(file: InputFile) -> Records:
    return _Parser(file).read()


class _Parser:
    def __init__(self, file: InputFile) -> None:
        self._label, self._number, self._section = file.name, 0, "case identification"
        numbered = enumerate(file.text.strip("\n").split("\n"), start=1 + len(file.text) - len(file.text.lstrip("\n")))
        self._lines = [(number, line) for number, line in numbered if not line.lstrip().startswith("@!")][::-1]
        self._faults: list[str] = []
        self._records: Records = defaultdict(list)

    def read(self) -> Records:
        self._version = self._read_header()
        self._layouts = lines_of(self._version)
        if self._version >= 34 and not re.fullmatch(r"[1-9]\d*", self._peek()[0]):
            for _ in self._until_end():
                pass  # system-wide settings
        names = sections(self._version)
        for position, self._section in enumerate(names):
            first = self._peek()[0]
            # Without a closing Q, only a file that reaches the last section of version 29 is known to be whole.
            if first == "Q" or (not self._lines and position > names.index("facts")):
                break
            for fields in self._until_end():
                self._read_record(fields)
        raise_faults(self._faults)
        return self._records

    def _read_header(self) -> int:
        fields = self._next(keep_comment=True)
        comment = fields.pop() if fields[-1].startswith("/") else ""
        header = self._record("caseid", ["ic", "sbase", "rev", "_", "_", "basfrq"], fields)
        del self._lines[-2:]  # two titles, which may be blank
        stated = _VERSION_IN_COMMENT.search(comment)
        version = header.whole("rev", 0) or (int(stated[1]) if stated else 0)
        raise_faults(self._faults)
        version = version or (30 if len(self._peek()) == _OLD_BUS_FIELDS else 33)
        if version not in VERSIONS:
            raise InputError(
                f"{header.place}: RAW version {version}, and {VERSIONS[0]} to {VERSIONS[-1]} can be read; "
                "save it as version 35 or 33, or as RAWX"
            )
        return version

    def _split(self, line: str, keep_comment: bool = False) -> list[str]:
        fields = []
        for quote, quoted, bare, comment, unclosed in _FIELD.findall(line.rstrip()):
            if unclosed:
                raise InputError(f"{self._label} line {self._number}: a quotation mark is not closed; close it")
            if not comment or keep_comment:
                fields.append(f"{quoted} " if quote else bare or comment)  # the blank keeps '0' from ending a section
        return fields

    def _peek(self) -> list[str]:
        while self._lines:
            self._number, line = self._lines[-1]
            if line.strip(" \t,") and (fields := self._split(line)):
                return fields
            self._lines.pop()
        return [""]

    def _next(self, keep_comment: bool = False) -> list[str]:
        fields = self._peek()
        if not self._lines:
            raise InputError(
                f"{self._label} line {self._number}: the file ends in its {self._section} data; it is cut short: "
                "copy it again, or if it is whole end it with a line that says Q"
            )
        line = self._lines.pop()[1]
        return self._split(line, keep_comment) if keep_comment else fields

    def _until_end(self) -> Iterator[list[str]]:
        while (fields := self._next())[0] not in ("0", "Q") or (fields[0] == "0" and self._is_record(fields)):
            yield fields
        if fields[0] == "Q":
            self._lines.append((self._number, "Q"))

    def _is_record(self, fields: list[str]) -> bool:
        """A zero with data after it is a spoilt record, which must not end its section unseen."""
        return sum(bool(re.fullmatch(r"[-+.\dE]*[1-9][.\dE+-]*", field)) for field in fields) > 1

    def _record(self, kind: str, names: list[str], fields: list[str], **more: object) -> Fields:
        values = dict(zip(names, map(str.strip, fields), strict=False))
        record = Fields(values | more, f"{self._label} line {self._number}", self._faults)
        self._records[kind].append(record)
        return record

    def _read_record(self, fields: list[str]) -> None:
        kind = self._section
        if kind == "impcor":
            return self._read_correction_table(fields)
        if kind == "gne":
            return self._read_gne(fields)
        first, *others = self._layouts.get(kind, [[]])
        record = self._record(kind, first, fields)
        if kind == "transformer" and not record.whole("kbus", 0):
            others = others[:-1]
        raise_faults(self._faults)  # after a miscount of lines, nothing more makes sense
        for names in others:
            record.values.update(zip(names, map(str.strip, self._next()), strict=False))
        if kind == "ntermdc":
            for _ in range(record.whole("nconv")):
                self._record("ntermdcconv", self._layouts["ntermdcconv"][0], self._next(), name=record.text("name"))
            for _ in range(record.whole("ndcbs") + record.whole("ndcln")):
                self._next()
        elif kind == "sub":
            self._read_substation(record.text("isub"))
        return None

    def _read_correction_table(self, fields: list[str]) -> None:
        table, *values = fields
        names = ["tap", "refact", "imfact"][: 3 if self._version >= 34 else 2]
        while True:
            for start in range(0, len(values) - 1, len(names)):
                point = self._record("impcor", names, values[start:], itable=table)
                if not point.number("refact", 0.0) and not point.number("imfact", 0.0):
                    self._records["impcor"].pop()
                    return
            if self._version < 34:
                return
            values = self._next()

    def _read_gne(self, fields: list[str]) -> None:
        terminals = min(max(self._record("gne", ["name", "_", "nterm"], fields).whole("nterm", 1), 0), len(fields))
        sizes = self._record("gnesizes", ["nreal", "nintg", "nchar"], fields[3 + terminals :])
        self._records["gne"][-1].values["stat"] = self._next()[0]
        for _ in range(sum(-(-sizes.whole(name, 0) // 10) for name in ("nreal", "nintg", "nchar"))):
            self._next()

    def _read_substation(self, number: str) -> None:
        for kind in ("subnode", "subswd"):
            for fields in self._until_end():
                self._record(kind, self._layouts[kind][0], fields, isub=number)
        for fields in self._until_end():
            rest = _TERMINAL_FIELDS.get("".join(fields[2:3]).strip(), "eqid")
            self._record("subterm", f"ibus inode type {rest}".split(), fields, isub=number)
