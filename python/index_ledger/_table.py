"""The answer of a command."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    import pandas
    import polars

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
ROWS_SHOWN = 10


def _plain(value: Any, unit: str) -> Any:
    if value is None or not unit:
        return value
    if unit == "days":
        return EPOCH.date() + timedelta(days=value)
    return EPOCH + timedelta(microseconds=value // 1000)


class Table:
    """Rows with the columns of the command's CSV. Numbers are floats, and times are in UTC.

    Where the command says more than one table, `title`, `fields`, `tables` and `notes` have all of it.
    """

    def __init__(self, native: _native.Table) -> None:
        self._native = native
        self.title = ""
        self.fields: dict[str, Any] = {}
        self.tables: dict[str, Table] = {}
        self.notes: list[str] = []

    @classmethod
    def _of_answer(cls, answer: _native.Answer) -> Table:
        first = answer.tables[0] if answer.tables else answer.fields
        assert first is not None, "an answer has fields or a table"
        table = cls(first)
        table.title = answer.title
        table.fields = {} if answer.fields is None else cls(answer.fields).to_dicts()[0]
        table.tables = {native.key: cls(native) for native in answer.tables}
        table.notes = answer.notes
        return table

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return self._native.columns

    def __len__(self) -> int:
        return len(self._native)

    def __getitem__(self, column: str) -> list[Any]:
        return self._by_column()[column]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.to_dicts())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.stream()

    def _by_column(self) -> dict[str, list[Any]]:
        return {name: [_plain(value, unit) for value in values] for name, unit, values in self._native.values()}

    def to_dicts(self) -> list[dict[str, Any]]:
        """The rows as plain Python values."""
        columns = self._by_column()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas data frame. It needs pyarrow."""
        import pyarrow

        frame: pandas.DataFrame = pyarrow.table(self).to_pandas(date_as_object=False)
        return frame

    def to_polars(self) -> polars.DataFrame:
        """The rows as a polars data frame."""
        import polars

        return polars.DataFrame(self)

    def __repr__(self) -> str:
        rows = [self.columns]
        for row in self.to_dicts()[:ROWS_SHOWN]:
            rows.append(["" if cell is None else ascii(str(cell))[1:-1][:40] for cell in row.values()])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([f"{self.title or 'Table'}: {len(self)} rows", *lines])
