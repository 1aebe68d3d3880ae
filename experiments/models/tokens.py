"""Unguessable values for links, and seeds."""

import secrets


def new_token() -> str:
    return secrets.token_hex(16)


def new_seed() -> int:
    return secrets.randbits(31)
