"""Named systems, their evidence, their schedules and their history of assessments."""
