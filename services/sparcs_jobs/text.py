"""Users' text, made fit for a text column."""

_MOST_CHARACTERS = 4000


def storable(text: str) -> str:
    """Shorten a title or an error, and replace what PostgreSQL refuses: NUL and lone surrogates."""
    if len(text) > _MOST_CHARACTERS:
        text = text[:_MOST_CHARACTERS] + "..."
    return text.replace("\0", "\N{REPLACEMENT CHARACTER}").encode(errors="replace").decode()


def is_storable(text: str) -> bool:
    """Say whether a text column can hold it as it is, whatever its length."""
    return "\0" not in text and text.encode(errors="replace").decode() == text
