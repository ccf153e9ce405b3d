"""The solver-agnostic core: system model, solver contract, Monte Carlo and indices."""
