"""The framework-neutral circuit, and the builders that emit it."""
