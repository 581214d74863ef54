"""What changed between two assessments of a system."""
