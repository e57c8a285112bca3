"""Speed targets, measured beside their baselines."""
