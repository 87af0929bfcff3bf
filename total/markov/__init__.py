"""Semi-Markov models as arrays, with their rates kept as formulas."""
