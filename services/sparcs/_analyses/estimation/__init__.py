"""From sampled values to the estimates that results report."""
