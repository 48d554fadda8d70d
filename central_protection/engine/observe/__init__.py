"""Events, fault values and present state, read from other threads. Nothing here runs in the loop."""
