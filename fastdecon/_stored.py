"""The version of what pickles hold: dictionaries of built-in types, arrays and public classes."""

from typing import Any

FORMAT = 1


def check_format(state: dict[str, Any], name: str) -> None:
    if state["format"] > FORMAT:
        raise ValueError(
            f"this {name} was stored in format {state['format']} by a newer fastdecon, "
            f"which you need to open it; this one reads up to format {FORMAT}"
        )
