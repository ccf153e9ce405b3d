"""All that touches the outside: solvers and file formats."""
