"""The routes and metrics of systems and schedules."""
