"""Flagged measurement of commuting Paulis."""
