"""SCL (IEC 61850-6) in and out, and the first draft of a station file."""
