"""The `sparcs` command: parse, call, print. Its modules are private."""
