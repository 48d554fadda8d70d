"""Transverse differential protection of a double circuit, after Forcan. It reads one line end only."""
