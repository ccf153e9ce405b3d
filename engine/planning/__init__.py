"""Planning decisions: cases compared on one random history, and the weak points of a case."""
