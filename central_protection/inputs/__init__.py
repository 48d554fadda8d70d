"""Reading what users write: YAML with places, values with units, and the errors for both."""
