"""Says what is in a capture, on the wire or in a record."""
