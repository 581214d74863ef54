"""The Celery app and its tasks. Its modules are private."""
