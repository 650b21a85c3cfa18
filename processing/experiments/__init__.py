"""Planned experiments: several series of one quantity, and two-level factorial plans."""
