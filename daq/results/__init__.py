"""From a recording to its result. A live run and a stored one take the same path."""
