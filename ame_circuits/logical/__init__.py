"""Running a program encoded: preparation, gates and readout on code blocks."""
