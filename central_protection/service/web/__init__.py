"""The read-only web page, its JSON API, and the endpoints for Prometheus and probes."""
