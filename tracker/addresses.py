"""Naming a network address in a message or a file."""

from urllib.parse import urlsplit


def without_secrets(address: str) -> str:
    """The scheme, host and port. The user, the password, the query and even the path may be a key to a stream.

    A password with a bare "/", "?" or "#" makes its own beginning look like the host, which is then left out too.
    """
    unnamed = f"{address.partition(':')[0]}://..."
    try:
        parts = urlsplit(address)
        port = "" if parts.port is None else f":{parts.port}"
    except ValueError:
        return unnamed
    plain_query = "@" not in parts.query or (parts.path and parts.username is None)
    if not (parts.hostname and plain_query) or "@" in parts.path + parts.fragment:
        return unnamed
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    return f"{parts.scheme}://{host}{port}"
