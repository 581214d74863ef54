"""The studies: one for each kind of job."""
