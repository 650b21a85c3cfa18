"""One driver for each protocol that really differs. The words that they send come from profiles."""
