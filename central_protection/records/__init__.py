"""Files of recorded signals."""
