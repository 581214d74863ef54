"""Systems that move spares to where they are needed."""
