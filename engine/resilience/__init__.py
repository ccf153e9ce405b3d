"""From damaged assets, through repair, to lost load and its metrics. Every hazard shares it."""
