"""From syndromes to corrections."""
