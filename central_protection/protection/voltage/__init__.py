"""Functions on one bay's voltages: level and frequency."""
