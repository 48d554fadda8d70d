"""Turns a station into the records of the loop, at a start and at a reload. Nothing here runs in the loop."""
