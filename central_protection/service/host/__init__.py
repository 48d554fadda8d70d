"""Whether this host is fit to protect. Everything here only reads."""
