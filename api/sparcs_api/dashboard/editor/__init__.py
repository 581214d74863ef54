"""The editor. The browser holds the text, and each change to it is made here."""
