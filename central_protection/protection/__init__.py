"""The protection functions, one module each, and the elements that they share."""
