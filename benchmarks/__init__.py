"""Speed, memory and endurance, each figure beside its peer. Run `python -m benchmarks --help`."""
