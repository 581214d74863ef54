"""The client of a SPARCS service."""
