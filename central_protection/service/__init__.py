"""The daemon: life cycle, HTTP and metrics."""
