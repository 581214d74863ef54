"""What the server and the client share: the documents that pass between them, and addresses."""
