from collections.abc import Sequence
from os import PathLike
from typing import Any, final

class Failure(Exception): ...

@final
class Table:
    @property
    def key(self) -> str: ...
    @property
    def columns(self) -> list[str]: ...
    def __len__(self) -> int: ...
    def values(self) -> list[tuple[str, str, list[Any]]]: ...
    def stream(self) -> object: ...

@final
class Answer:
    title: str
    fields: Table | None
    tables: list[Table]
    notes: list[str]
    warnings: list[str]
    stops: list[tuple[str, str]]

def call(
    ledger: str | PathLike[str],
    command: str,
    parameters: Sequence[tuple[str, str]],
    sources: Sequence[tuple[str, bytes] | str | PathLike[str]],
) -> Answer: ...
