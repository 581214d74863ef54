"""The tables of keys and sessions. A change here needs a migration. Neither holds a secret."""

from sqlalchemy import Column, Double, Integer, Table, Text

from sparcs_jobs.tables import metadata

# A revoked key keeps its row, so a service that has ever had one never opens to everyone again.
api_keys = Table(
    "api_keys",
    metadata,
    Column("number", Integer, primary_key=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("key_sha256", Text, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

sessions = Table(
    "sessions",
    metadata,
    Column("token_sha256", Text, primary_key=True),
    # A hash of the token and the key together, from which no key can be guessed.
    Column("seal", Text, nullable=False),
    Column("expires_at", Double, nullable=False),
)
