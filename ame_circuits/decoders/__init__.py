"""From one syndrome to a correction."""
