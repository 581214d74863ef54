"""From blocks to a decision diagram, and what can be read from one."""
