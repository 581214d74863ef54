"""The compiled runs of a failure-responsive system."""
