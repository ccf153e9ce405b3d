"""Tables as people save them: CSV or Excel."""
