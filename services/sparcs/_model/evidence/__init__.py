"""What tests have shown of a design, and the records that bring it."""
