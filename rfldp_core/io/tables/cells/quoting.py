"""Free text in a cell, which would otherwise lose the spaces at its ends, or be absent."""

import contextlib
import json


def quoted(text: str) -> str:
    """Free text as a cell can keep it: in JSON's quotes, if it is empty or has odd spacing."""
    plain = text and text == text.strip() and text.isprintable() and not text.startswith('"')
    return text if plain else json.dumps(text)


def unquoted(text: str) -> str:
    with contextlib.suppress(ValueError):
        if text.startswith('"') and quoted(inner := json.loads(text)) == text:
            return str(inner).encode(errors="replace").decode()
    return text
