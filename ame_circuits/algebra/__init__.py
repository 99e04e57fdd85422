"""Fields, linear algebra, Pauli strings, Singleton arrays and MDS codes."""
