"""The lines of PSS/E's `.con` and `.sub` files, as words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from gridrisk.adapters.formats.files import InputFile

_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([/!].*)|([^\s,'"/!]+)""")


@dataclass(frozen=True)
class Statement:
    place: str
    words: list[str]  # as written, without quotes

    @property
    def text(self) -> str:
        """In capitals, with one blank between words and a no-break space for one inside a word."""
        return " ".join(word.upper().replace(" ", "\xa0") for word in self.words)

    def problem(self, cause: object) -> str:
        return f"{self.place}: {' '.join(self.words)[:100]!r}: {cause}"


def statements(file: InputFile) -> Iterator[Statement]:
    for number, line in enumerate(file.text.split("\n"), start=1):
        found = (one or other or bare for one, other, comment, bare in _WORD.findall(line) if not comment)
        words = [word.strip() for word in found if word.strip()]
        if words and words[0].upper() != "COM" and not words[0].startswith("#"):
            yield Statement(f"{file.name} line {number}", words)
