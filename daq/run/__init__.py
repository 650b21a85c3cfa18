"""A run: sweeps over the instruments, recovery from faults, rules for stopping, live results."""
