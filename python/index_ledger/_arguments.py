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
Argument = str | tuple[str, bytes] | tuple[Path]


def _text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    # A day of a data frame is a time at midnight.
    if isinstance(value, datetime) and name != "known_at" and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, date):
        return value.isoformat()
    return str(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _each(value: object) -> Iterator[object]:
    if isinstance(value, list | tuple):
        for one in value:
            yield from _each(one)
    else:
        yield value


def arguments(
    given: Mapping[str, object], names: Mapping[str, str], kinds: Mapping[str, str]
) -> Iterator[tuple[str, Argument]]:
    """Each value under its parameter's name, which is its own unless `names` has another.

    A list repeats its name. `None` is left out, except as a file: a loader that returned nothing must be noticed.
    """
    for own_name, values in given.items():
        name = names.get(own_name, own_name.replace("_", "-"))
        for value in _each(values):
            match kinds.get(name):
                case "facts":
                    yield name, _facts(value)
                case "definition":
                    yield name, _definition(value)
                case _ if value is None:
                    pass
                case "path":
                    yield name, _path(value)
                case _:
                    yield name, _text(own_name, value)


def _path(path: object) -> Argument:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path, not {type(path).__name__}")
    return (path,)


def _facts(source: object) -> Argument:
    """A path as it is, or a data frame as CSV, whose floats are the shortest decimals that give them."""
    name = "data frame"
    if isinstance(source, str | os.PathLike):
        return _path(source)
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


def _definition(source: object) -> Argument:
    """A path as it is, or else TOML. A text is TOML if it has a `=` and names no file."""
    if isinstance(source, Mapping):
        return "definition", tomli_w.dumps(source).encode()
    if isinstance(source, str) and "=" in source and not os.path.exists(source):
        return "definition", source.encode()
    return _path(source)
