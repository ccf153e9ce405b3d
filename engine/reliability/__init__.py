"""Random equipment failures: the outage model, Monte Carlo and the reliability indices."""
