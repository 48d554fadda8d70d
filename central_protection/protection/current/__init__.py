"""Functions on one bay's currents."""
