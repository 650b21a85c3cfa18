"""The loop: sweeps over the instruments, recovery from faults, and the rules for stopping."""
