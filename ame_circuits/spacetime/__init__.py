"""The space-time decoder: from a whole circuit's records to its outcomes."""
