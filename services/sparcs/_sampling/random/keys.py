"""The keys of random streams. Light to import: it loads no Numba."""

import hashlib

import numpy as np


def name_key(name: str) -> int:
    """Return 64 bits that depend on the whole name, and are the same in every process."""
    return _hashed(name.encode(errors="surrogatepass"), b"name")


def seed_key(seed: int) -> np.uint64:
    """Return the seed's part of a stream's key. A seed may have any size."""
    return np.uint64(_hashed(hex(seed).encode(), b"seed"))


def stream_key(seed: int, name: str) -> np.uint64:
    return seed_key(seed) ^ np.uint64(name_key(name))


def _hashed(text: bytes, purpose: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(text, digest_size=8, person=purpose).digest(), "little")
