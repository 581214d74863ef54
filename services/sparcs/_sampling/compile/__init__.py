"""From a diagram to a program for the kernel."""
