"""Reading a record of OpenEI's Utility Rate Database, in the JSON of its API (versions 3 to 8)."""

import json
from pathlib import Path
from typing import Any

from ljopt.errors import InputError
from ljopt.readers.text import decode, read_bytes

MAX_BYTES = 20_000_000


def read_fields(path: Path) -> dict[str, Any]:
    """The fields of the one tariff in a file, by their lower-case names, less the empty ones."""

    def error(problem: str) -> InputError:
        return InputError(problem, place=str(path))

    content: Any = decode(read_bytes(path, MAX_BYTES), path)[0]
    try:
        for _ in range(2):  # A saved response may be a string that holds the JSON.
            content = json.loads(content) if isinstance(content, str) else content
    except (ValueError, RecursionError) as fault:
        cause = getattr(fault, "msg", "it cannot be parsed")
        raise error(f"this is not valid JSON ({cause}). Download it again.") from None
    content = content.get("items", content) if isinstance(content, dict) else content
    if isinstance(content, list):
        if len(content) != 1:
            raise error(f"it holds {len(content)} tariffs. Save just the one you want.")
        content = content[0]
    if not isinstance(content, dict):
        raise error("this is not a URDB tariff. Check that it is the right file.")
    return {key.lower(): value for key, value in content.items() if value is not None}
