"""The kinds of part. Each says its chance once, for floats, arrays and the kernel."""
