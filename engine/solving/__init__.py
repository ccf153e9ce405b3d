"""From states to least curtailment: the solver contract, islands and load levels."""
