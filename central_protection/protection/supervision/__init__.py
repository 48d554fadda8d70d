"""Functions that trip nothing: VT and CT supervision, and metering."""
