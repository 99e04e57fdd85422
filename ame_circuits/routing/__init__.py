"""Placing qubits on a device."""
