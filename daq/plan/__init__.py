"""Plans: the TOML that says what to measure, with what, and for how long."""
