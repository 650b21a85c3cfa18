"""A plan's bench, simulated: the true values, instruments on loopback, and an operator."""
