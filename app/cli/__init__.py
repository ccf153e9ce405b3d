"""The command line. Its modules import the rest only inside commands, so that `--help` is quick."""
