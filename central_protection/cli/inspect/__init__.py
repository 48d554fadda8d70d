"""The `inspect` command and its reports."""
