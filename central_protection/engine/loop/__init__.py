"""All that runs in the real-time thread, and its records. Nothing here may allocate, log or wait for a file."""
