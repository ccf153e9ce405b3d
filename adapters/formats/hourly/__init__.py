"""Tables with a row for each hour: load, and availability."""
