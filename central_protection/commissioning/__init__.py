"""Commissioning: derives tests from a station's settings, shoots them, and reports."""
