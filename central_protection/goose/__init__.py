"""GOOSE state machines."""
