"""The compiled interpreter that runs every program."""
