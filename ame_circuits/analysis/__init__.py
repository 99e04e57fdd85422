"""Detectors, and what each fault does to them."""
