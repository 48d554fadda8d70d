"""How true the host's time is. Nothing here bears on protection."""
