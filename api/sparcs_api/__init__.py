"""The HTTP service and its dashboard. Its routes are public; its modules are private."""
