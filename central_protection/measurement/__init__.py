"""From samples to RMS values, phasors and sequence components."""
