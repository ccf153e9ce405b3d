"""Variance reduction for sampling: convolution as a control, and importance sampling tuned on a pilot."""
