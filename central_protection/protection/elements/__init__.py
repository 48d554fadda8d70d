"""The parts that several functions share: timers, curves, direction and harmonic blocking."""
