"""pandapower nets: in memory, in its JSON and Excel files, and converted by it from CGMES."""
