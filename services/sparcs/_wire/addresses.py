"""Parts of a service's addresses."""

import ipaddress
from urllib.parse import quote

from sparcs._errors import InputError


def segment(name: str) -> str:
    """Quote a name or an id as one part of a path."""
    if not isinstance(name, str) or name in ("", ".", ".."):
        raise InputError(f"{name!r} is not a name or an id")
    return quote(name, safe="", errors="replace")


def is_loopback(host: str) -> bool:
    host = host.lower().strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
