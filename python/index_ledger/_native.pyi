from collections.abc import Sequence
from typing import Any, final

from ._arguments import Argument, Path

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
    failures: list[tuple[str, str, int]]

def call(ledger: Path, actor: str | None, command: str | None, arguments: Sequence[tuple[str, Argument]]) -> Answer: ...
def kinds(command: str) -> dict[str, str]: ...
