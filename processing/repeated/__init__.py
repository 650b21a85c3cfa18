"""Direct repeated measurements: GOST R 8.736, clause by clause."""
