"""Write config.md and config.schema.json from the config's models. Run it after changing a key."""

import json
from pathlib import Path

from config_reference import Reference
from config_schema import schema

HERE = Path(__file__).parent


def files():
    """The text of each generated file, by its name."""
    whole = schema()
    # A line for each section keeps the schema short and its changes readable.
    sections = ",\n".join(
        f"{json.dumps(k)}: {json.dumps(x)}" for k, x in whole.pop("$defs").items()
    )
    text = f'{json.dumps(whole)[:-1]},\n"$defs": {{\n{sections}\n}}}}\n'
    return {"config.schema.json": text, "config.md": Reference().markdown()}


if __name__ == "__main__":
    for file, content in files().items():
        (HERE / file).write_text(content, encoding="utf-8")
