"""A ledger, whose methods are the commands of `ixl`."""

from __future__ import annotations

import getpass
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Literal

from . import _native
from ._arguments import Day, Definition, KnownAt, Path, Source, definition, facts, parameters
from ._errors import LedgerError, LedgerWarning
from ._table import Table

Level = Literal["price", "total", "net"]
STOPPED = 2


def _flat(sources: Sequence[object]) -> Iterator[object]:
    for source in sources:
        yield from source if isinstance(source, list | tuple) else [source]


class Ledger:
    """A ledger's folder, or an archive to read. It is open only while a method runs.

    `start` and `end` are the commands' `--from` and `--to`. Every other argument has its flag's name.
    """

    def __init__(self, path: Path, actor: str | None = None) -> None:
        self.path = os.path.abspath(path)
        self.actor = actor

    def __repr__(self) -> str:
        return f"Ledger({self.path!r})"

    @classmethod
    def init(cls, path: Path, *, actor: str | None = None, mirror: Path | None = None) -> Ledger:
        """Creates a ledger. `actor` is who its commits name, by default the user."""
        ledger = cls(path, actor)
        ledger._write("init", mirror=mirror)
        return ledger

    @classmethod
    def open(cls, path: Path, *, actor: str | None = None) -> Ledger:
        """Opens a ledger that is there."""
        ledger = cls(path, actor)
        ledger._call("open", (), {})
        return ledger

    def _call(self, command: str, sources: Sequence[Source], given: dict[str, object]) -> _native.Answer:
        try:
            answer = _native.call(self.path, command, list(parameters(given)), sources)
        except _native.Failure as failure:
            raise LedgerError(*failure.args) from None
        for warning in answer.warnings:
            warnings.warn(warning, LedgerWarning, stacklevel=4)
        if answer.stops:
            causes, remedies = zip(*answer.stops, strict=True)
            raise LedgerError("\n".join(causes), "; ".join(dict.fromkeys(remedies)), STOPPED)
        return answer

    def _ask(self, command: str, sources: Sequence[Source] = (), **given: object) -> Table:
        return Table._of_answer(self._call(command, sources, given))

    def _write(self, command: str, sources: Sequence[Source] = (), **given: object) -> Table:
        given["actor"] = self.actor or getpass.getuser()
        return Table._of_answer(self._call(command, sources, given))

    def import_(
        self,
        *sources: object,
        name: str = "data frame",
        kind: str | None = None,
        symbol: str | None = None,
        basis: str | None = None,
        quoted: str | None = None,
        dates: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        column: list[str] | None = None,
        date: Day | None = None,
        correct: bool = False,
        strict: bool = False,
        dry_run: bool = False,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Records the facts of files, folders and data frames: all or none. A frame is recorded under `name`."""
        return self._write(
            "import",
            sources=[facts(one, name) for one in _flat(sources)],
            kind=kind,
            symbol=symbol,
            basis=basis,
            quoted=quoted,
            dates=dates,
            decimal=decimal,
            encoding=encoding,
            column=column,
            date=date,
            correct=correct,
            strict=strict,
            dry_run=dry_run,
            reason=reason,
            approved_by=approved_by,
        )

    def define(
        self,
        *definitions: Definition,
        preset: str | list[str] | None = None,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Records definitions, a calendar or a policy. Each is a path, a TOML text or a dict."""
        return self._write(
            "define",
            sources=[definition(one) for one in definitions],
            preset=preset,
            reason=reason,
            approved_by=approved_by,
        )

    def run(
        self,
        *,
        through: Day | None = None,
        expect: Day | None = None,
        release: bool = False,
        index: str | list[str] | None = None,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Closes every day not yet published. If an index stops, the others are published and that is the error."""
        return self._write(
            "run", through=through, expect=expect, release=release, index=index, reason=reason, approved_by=approved_by
        )

    def void(self, event: int | str, *, reason: str, approved_by: str | None = None) -> Table:
        """Withdraws a fact, or all those of a commit."""
        return self._write("void", event=event, reason=reason, approved_by=approved_by)

    def acknowledge(self, event: int | list[int], *, reason: str, approved_by: str | None = None) -> Table:
        """Records that someone has looked at the warnings of these events."""
        return self._write("acknowledge", event=event, reason=reason, approved_by=approved_by)

    def retire(self, index: str, *, on: Day, reason: str, approved_by: str) -> Table:
        """Ends an index."""
        return self._write("retire", index=index, on=on, reason=reason, approved_by=approved_by)

    def upgrade(self, *, dry_run: bool = False, reason: str | None = None, approved_by: str | None = None) -> Table:
        """Moves the ledger to the newest calculation version."""
        return self._write("upgrade", dry_run=dry_run, reason=reason, approved_by=approved_by)

    def restate(
        self,
        outcome: Literal["full", "levels", "decline"] | None = None,
        *,
        case: int | None = None,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Gives the open cases, or with an outcome settles them."""
        if outcome is None:
            return self._ask("restate")
        return self._write("restate", outcome=outcome, case=case, reason=reason, approved_by=approved_by)

    def approve(self, event: int | None = None, *, key: Path, passphrase: str | None = None) -> Table:
        """Signs a proposal with an SSH key, so that it takes effect."""
        return self._write("approve", event=event, key=key, passphrase=passphrase)

    def status(self, *, known_at: KnownAt = None) -> Table:
        """The indexes, and what needs attention."""
        return self._ask("status", known_at=known_at)

    def levels(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        intraday: Day | None = None,
        as_disseminated: bool = False,
        known_at: KnownAt = None,
    ) -> Table:
        """The levels of each day, or of each second of the day `intraday`."""
        return self._ask(
            "levels",
            index=index,
            start=start,
            end=end,
            intraday=intraday,
            as_disseminated=as_disseminated,
            known_at=known_at,
        )

    def holdings(
        self,
        index: str,
        *,
        on: Day | None = None,
        at: Literal["open", "close", "pro-forma"] = "close",
        known_at: KnownAt = None,
    ) -> Table:
        """Shares, prices and weights."""
        return self._ask("holdings", index=index, on=on, at=at, known_at=known_at)

    def rebalances(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: KnownAt = None
    ) -> Table:
        """The target weights of each rebalance."""
        return self._ask("rebalances", index=index, start=start, end=end, known_at=known_at)

    def schedule(self, index: str, *, year: int | None = None, known_at: KnownAt = None) -> Table:
        """The reviews of a year."""
        return self._ask("schedule", index=index, year=year, known_at=known_at)

    def matrix(self, index: str, *, on: Day | None = None, known_at: KnownAt = None) -> Table:
        """The ranks of a relative-strength matrix."""
        return self._ask("matrix", index=index, on=on, known_at=known_at)

    def chart(
        self,
        a: str,
        b: str,
        *,
        box: float | None = None,
        reversal: int | None = None,
        series: str | None = None,
        end: Day | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """The events of the point and figure chart of `a` against `b`."""
        return self._ask("chart", a=a, b=b, box=box, reversal=reversal, series=series, end=end, known_at=known_at)

    def stats(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        against: str | None = None,
        series: Level = "total",
        known_at: KnownAt = None,
    ) -> Table:
        """Returns, volatility, drawdown and turnover, as fractions."""
        return self._ask("stats", index=index, start=start, end=end, against=against, series=series, known_at=known_at)

    def explain(
        self, index: str, *, on: Day | None = None, symbol: str | None = None, known_at: KnownAt = None
    ) -> Table:
        """Why a day's level, or a security's place, was what it was."""
        return self._ask("explain", index=index, on=on, symbol=symbol, known_at=known_at)

    def audit(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        symbol: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """The trail of decisions."""
        return self._ask("audit", index=index, start=start, end=end, symbol=symbol, known_at=known_at)

    def log(
        self,
        *,
        start: Day | None = None,
        end: Day | None = None,
        type: str | list[str] | None = None,
        symbol: str | None = None,
        after: int | None = None,
        limit: int | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """The events themselves."""
        return self._ask(
            "log", start=start, end=end, type=type, symbol=symbol, after=after, limit=limit, known_at=known_at
        )

    def event(self, event: int | str, *, known_at: KnownAt = None) -> Table:
        """One event, with its commit and its file."""
        return self._ask("event", event=event, known_at=known_at)

    def definition(self, index: str, *, revision: int | None = None, known_at: KnownAt = None) -> Table:
        """The versions of a definition. Its text is `fields["toml"]`."""
        return self._ask("definition", index=index, revision=revision, known_at=known_at)

    def notice(self, event: int | None = None, *, known_at: KnownAt = None) -> Table:
        """The notice of a restatement, by default the last."""
        return self._ask("notice", event=event, known_at=known_at)

    def diff(self, changed: Definition, *, against: str | None = None, known_at: KnownAt = None) -> Table:
        """Replays a changed definition beside the recorded one, and records nothing."""
        return self._ask("diff", sources=[definition(changed)], against=against, known_at=known_at)

    def reconcile(
        self,
        index: str,
        theirs: object,
        *,
        series: Level | None = None,
        tolerance: float | None = None,
        on: Day | None = None,
        symbol: str | None = None,
        column: list[str] | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """The days or securities in which someone else's file or data frame differs."""
        return self._ask(
            "reconcile",
            sources=[facts(theirs, "data frame")],
            index=index,
            series=series,
            tolerance=tolerance,
            on=on,
            symbol=symbol,
            column=column,
            known_at=known_at,
        )

    def snapshot(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: KnownAt = None
    ) -> Table:
        """A stable text of decisions and levels, in `fields["snapshot"]`."""
        return self._ask("snapshot", index=index, start=start, end=end, known_at=known_at)

    def publish(
        self, folder: Path, *, on: Day | None = None, index: str | list[str] | None = None, known_at: KnownAt = None
    ) -> Table:
        """Writes a day's files for clients."""
        return self._ask("publish", folder=folder, on=on, index=index, known_at=known_at)

    def verify(self, *, known_at: KnownAt = None) -> Table:
        """Checks every hash, and decides and calculates everything again."""
        return self._ask("verify", known_at=known_at)

    def checkpoint(self, *, key: Path | None = None, known_at: KnownAt = None) -> Table:
        """A signed statement of the log's size and root."""
        return self._ask("checkpoint", key=key, known_at=known_at)

    def prove(self, event: int | str, *, key: Path | None = None, known_at: KnownAt = None) -> Table:
        """A proof that an event is in the log."""
        return self._ask("prove", event=event, key=key, known_at=known_at)

    def export(self, file: Path, *, known_at: KnownAt = None) -> Table:
        """Writes the whole log as one archive."""
        return self._ask("export", file=file, known_at=known_at)
