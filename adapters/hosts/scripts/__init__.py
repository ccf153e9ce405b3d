"""The plugins' source. It runs in the host's own Python, so it keeps to the standard library of Python 3.7."""
