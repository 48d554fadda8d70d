"""Builds the records for a station and runs frames through them."""
