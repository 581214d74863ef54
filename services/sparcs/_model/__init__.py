"""What a model says: its document, its checks and its resolved definition."""
