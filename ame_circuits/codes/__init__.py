"""Stabilizer codes, their constructions, weights and distances."""
