"""AME states, the AME basis and entanglement checks."""
