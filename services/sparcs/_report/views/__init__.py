"""What each kind of result shows. Each module has `view(result)`."""
