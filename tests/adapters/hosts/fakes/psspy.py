"""A strict stand-in for PSS/E's API. Any call but these, and so any that would change the case, fails."""

import os
import shutil

_CASE = os.environ["FAKE_CASE"]


def psseversion():
    return "PSS(R)E", int(os.environ.get("FAKE_VERSION", "34")), 2, 0, "June 2017", "Release"


def writerawversion(vernum, out, ofile):
    assert (vernum, out) == (str(min(psseversion()[1], 35)), 0)
    if not _CASE:
        return 4
    shutil.copy(_CASE, ofile)
    return 0


def report(text):
    assert text.endswith("\n")
    print("report:", ascii(text[:-1])[1:-1])
    return 0


def progress(text):
    print("progress:", text, end="")
    return 0
