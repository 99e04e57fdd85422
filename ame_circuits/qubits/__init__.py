"""Qudits embedded in qubit registers, and the synthesis of cheap qubit circuits."""
