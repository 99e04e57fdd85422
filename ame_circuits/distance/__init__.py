"""The fault distance of a circuit."""
