"""The generator, the samplers and the compiled kernel."""
