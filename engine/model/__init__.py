"""The system under study, and the states that it can be in."""
