"""Python's values, as the native part takes them."""

import io
import os
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from typing import Any

import tomli_w

Path = str | os.PathLike[str]
Day = date | str
KnownAt = int | datetime | date | str | None
Definition = Path | Mapping[str, Any]
Source = tuple[str, bytes] | Path

RENAMED = {"start": "from", "end": "to"}


def _text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # A day of a data frame is a time at midnight.
    if isinstance(value, datetime) and name != "known_at" and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def parameters(given: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    """Named parameters. `None` is left out, and a list repeats its name."""
    for name, value in given.items():
        for one in value if isinstance(value, list | tuple) else [value]:
            if one is not None:
                yield RENAMED.get(name, name.replace("_", "-")), _text(name, one)


def facts(source: object, name: str) -> Source:
    """A path as it is, or a data frame as CSV, whose floats are the shortest decimals that give them."""
    if isinstance(source, str | os.PathLike):
        return source
    if hasattr(source, "write_csv"):
        return name, source.write_csv().encode()
    if hasattr(source, "to_csv"):
        index = getattr(source, "index")  # noqa: B009
        has_meaning = any(index.names) or index.inferred_type in ("datetime64", "date")
        label = [level or "date" for level in index.names] if has_meaning else None
        return name, source.to_csv(index=has_meaning, index_label=label).encode()
    if hasattr(source, "__arrow_c_stream__"):
        import pyarrow.csv

        text = io.BytesIO()
        pyarrow.csv.write_csv(pyarrow.table(source), text)
        return name, text.getvalue()
    raise TypeError(f"expected a path or a data frame, not {type(source).__name__}")


def definition(source: Definition) -> Source:
    """A path as it is, or else TOML. A text is TOML if it has a `=` and names no file."""
    if isinstance(source, Mapping):
        return "definition", tomli_w.dumps(source).encode()
    if isinstance(source, str) and "=" in source and not os.path.exists(source):
        return "definition", source.encode()
    return source
