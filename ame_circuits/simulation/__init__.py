"""Confirming correction, fast sampling, memory experiments, sweeps and plots."""
