"""Protection of lines."""
