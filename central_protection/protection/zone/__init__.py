"""Functions that compare several bays: busbar and transformer protection."""
