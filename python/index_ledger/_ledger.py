"""A ledger, whose methods are the commands of `ixl`.

A test writes this file from the commands' declarations: `IXL_UPDATE_DOCS=1 cargo test python`.
"""

from collections.abc import Sequence
from typing import Self

from ._arguments import Day, Definition, KnownAt, Path
from ._base import Base
from ._table import Table


class Ledger(Base):
    """A ledger's folder, or an archive to read. It is open only while a method runs.

    `start` and `end` are the commands' `--from` and `--to`. Every other option has its flag's name.
    """

    @classmethod
    def init(cls, path: Path, *, mirror: Path | None = None, actor: str | None = None) -> Self:
        """Create a ledger.

        mirror: Keep an archive current at every commit, best on another disk
        """
        return cls._create("init", locals())

    def import_(
        self,
        *sources: object,
        name: str | None = None,
        kind: str | None = None,
        symbol: str | None = None,
        basis: str | None = None,
        column: str | Sequence[str] | None = None,
        quoted: str | None = None,
        dates: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        date: Day | None = None,
        correct: bool = False,
        strict: bool = False,
        dry_run: bool = False,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Record the facts in files or folders: all of them or none.

        sources: Files, or folders of them
        name: The file name to record for facts that come from no file
        kind: The kind of facts, where the header does not tell
        symbol: The ticker, or the list, of a file that names none
        basis: What the closes are: traded, split-adjusted or adjusted [default: told from the data]
        column: What a column holds, as close=PRC or none=Notes; may be repeated
        quoted: How exchange rates are written [default: told from their names and sizes]
        dates: The order in dates such as 03/04/2024
        decimal: The mark before decimals
        encoding: The code page of a file that is not Unicode, such as windows-1251 or gbk [default: windows-1252]
        date: The date of a fund's holdings whose file gives none
        correct: Replace recorded facts that differ; needs --reason
        strict: Refuse what looks implausible, instead of warning
        dry_run: Say what would happen, and record nothing
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("import", locals(), sources="path")

    def void(self, event: int | str, *, reason: str | None = None, approved_by: str | None = None) -> Table:
        """Withdraw a fact that should never have been recorded, a whole import, or an unpublished index.

        event: The position or id of the fact, the import's commit or the index's newest definition
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("void", locals())

    def acknowledge(
        self, event: int | str | Sequence[int | str], *, reason: str | None = None, approved_by: str | None = None
    ) -> Table:
        """Record that someone has looked at a data warning, and that the fact stands.

        event: The event that `ixl status` shows beside the warning, or a commit for all that it raised
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("acknowledge", locals())

    def define(
        self,
        *definitions: Definition,
        preset: str | Sequence[str] | None = None,
        print: bool = False,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Record index definitions, a [calendar] or a [policy].

        definitions: TOML files, or folders of them
        preset: A built-in index, with any built-in ones that it uses
        print: Write the definition out with every default, and record nothing
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("define", locals(), definitions="file")

    def run(
        self,
        *,
        through: Day | None = None,
        expect: Day | None = None,
        release: bool = False,
        index: str | Sequence[str] | None = None,
        reason: str | None = None,
        approved_by: str | None = None,
    ) -> Table:
        """Calculate and publish every trading day that is not yet published.

        through: Close up to this day, even if prices of it are missing [default: the latest final close]
        expect: Exit with 2 unless every index is then published through its last trading day up to this
        release: Publish the days that the policy holds, as discretion on the record; needs --reason
        index: Release only these indexes [default: all]
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("run", locals())

    def status(self, *, known_at: KnownAt = None) -> Table:
        """Show the indexes, open cases, rebalances due, carried prices, warnings and the log's position."""
        return self._call("status", locals())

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
        """List an index's price, total and net levels.

        index: Any of the index's symbols
        start: The first date
        end: The last date
        intraday: A row for each second of this day, from its ticks
        as_disseminated: Each second as it went out live, from only what was known then
        """
        return self._call("levels", locals(), start="from", end="to")

    def holdings(self, index: str, *, on: Day | None = None, at: str | None = None, known_at: KnownAt = None) -> Table:
        """List an index's shares, prices and weights.

        index: Any of the index's symbols
        on: The day; with --at open also the next one to come [default: the last published]
        at: The moment of that day [default: close]
        """
        return self._call("holdings", locals())

    def rebalances(
        self, index: str, *, start: Day | None = None, end: Day | None = None, known_at: KnownAt = None
    ) -> Table:
        """List the target weights of every rebalance that has been priced.

        index: Any of the index's symbols
        start: The first date
        end: The last date
        """
        return self._call("rebalances", locals(), start="from", end="to")

    def schedule(self, index: str, *, year: int | None = None, known_at: KnownAt = None) -> Table:
        """List the dates of an index's scheduled reviews in one year.

        index: Any of the index's symbols
        year: The year of the reference dates [default: that of the last published day]
        """
        return self._call("schedule", locals())

    def matrix(self, index: str, *, on: Day | None = None, known_at: KnownAt = None) -> Table:
        """Rank an index's members by their point and figure charts against each other.

        index: Any of the index's symbols
        on: The day of the close [default: the last published]
        """
        return self._call("matrix", locals())

    def chart(
        self,
        a: str,
        b: str,
        *,
        box: float | None = None,
        reversal: int | None = None,
        series: str | None = None,
        end: Day | None = None,
        columns: int | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Draw the point and figure chart of one security or index against another.

        a: The numerator: a ticker or an index
        b: The denominator
        box: The box size in percent [default: 3.25]
        reversal: The boxes that start the opposite column [default: 3]
        series: The series to compare: price or total [default: price]
        end: The last day [default: the latest close]
        columns: How many of the newest columns are drawn [default: 48]
        """
        return self._call("chart", locals(), end="to")

    def stats(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        against: str | None = None,
        series: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """List an index's returns, volatility, drawdown and turnover.

        index: Any of the index's symbols
        start: The first date
        end: The last date
        against: Another index, to compare it with on the days that both have
        series: The level to measure [default: total]
        """
        return self._call("stats", locals(), start="from", end="to")

    def explain(
        self, index: str, *, on: Day | None = None, symbol: str | None = None, known_at: KnownAt = None
    ) -> Table:
        """Say why a day's level, or a security's place in the index, was what it was.

        index: Any of the index's symbols
        on: The day [default: the last published]
        symbol: Why this security was added, kept, sold, weighted so, or never chosen
        """
        return self._call("explain", locals())

    def audit(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        symbol: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """List an index's decisions, each with its rule, inputs and cause.

        index: Any of the index's symbols
        start: The first date
        end: The last date
        symbol: Only what concerns this security
        """
        return self._call("audit", locals(), start="from", end="to")

    def log(
        self,
        *,
        start: Day | None = None,
        end: Day | None = None,
        type: str | Sequence[str] | None = None,
        symbol: str | None = None,
        after: int | None = None,
        limit: int | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """List the events themselves, in the order in which they were recorded.

        start: The first date
        end: The last date
        type: Event types, such as close, tick, action, signal, review, rebalance, deletion, level, warning or commit
        symbol: Only events that name this ticker, list or index
        after: Only events after this position
        limit: At most this many events
        """
        return self._call("log", locals(), start="from", end="to")

    def event(self, event: int | str, *, known_at: KnownAt = None) -> Table:
        """Show one event with its commit, its source file and its causes.

        event: Its position or id
        """
        return self._call("event", locals())

    def definition(self, index: str, *, revision: int | None = None, known_at: KnownAt = None) -> Table:
        """Show an index's recorded definition, with its versions and amendments.

        index: Any of the index's symbols
        revision: An earlier version [default: the newest]
        """
        return self._call("definition", locals())

    def notice(self, event: int | str | None = None, *, known_at: KnownAt = None) -> Table:
        """Show the client notice of a restatement again, with the old and the new closes.

        event: The event of a restatement or a retirement, as `ixl log` lists it [default: the last restatement]
        """
        return self._call("notice", locals())

    def restate(
        self,
        outcome: str | None = None,
        *,
        case: int | None = None,
        reason: str | None = None,
        approved_by: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Show the open cases with their impact and the policy's advice, or settle them.

        outcome: Settle with full, levels or decline; needs --reason
        case: Settle only this case [default: all]
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("restate", locals())

    def approve(
        self,
        event: int | str | None = None,
        *,
        key: Path | None = None,
        passphrase: str | None = None,
        signature: Path | None = None,
        print: bool = False,
    ) -> Table:
        """Sign a proposal with an SSH key, so that it takes effect.

        event: The proposal's position or id [default: the only one that waits]
        key: Your private key. It asks for the passphrase, if there is one
        passphrase: The key's passphrase
        signature: A signature that ssh-keygen has made, as with an agent or a hardware key
        print: Write the statement that is to be signed
        """
        return self._call("approve", locals())

    def diff(self, changed: Definition, *, against: str | None = None, known_at: KnownAt = None) -> Table:
        """Replay a changed definition beside the recorded one, and show what would differ; writes nothing.

        changed: The changed definition
        against: The index to compare it with [default: the one of its symbol]
        """
        return self._call("diff", locals(), changed="file")

    def snapshot(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        check: Path | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Write a stable text of an index's decisions and levels, for review in git.

        index: Any of the index's symbols
        start: The first date
        end: The last date
        check: Compare with this file instead, and exit 1 if it differs
        """
        return self._call("snapshot", locals(), start="from", end="to")

    def publish(
        self, folder: Path, *, on: Day | None = None, index: str | Sequence[str] | None = None, known_at: KnownAt = None
    ) -> Table:
        """Write a day's files for clients.

        folder: Where they go
        on: The day [default: each index's last published]
        index: Only these indexes [default: all]
        """
        return self._call("publish", locals())

    def reconcile(
        self,
        index: str,
        theirs: object,
        *,
        series: str | None = None,
        tolerance: float | None = None,
        on: Day | None = None,
        symbol: str | None = None,
        column: str | Sequence[str] | None = None,
        dates: str | None = None,
        decimal: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Compare an index with someone else's levels or holdings, and say why they may differ.

        index: Any of the index's symbols
        series: The level to compare [default: the one that the index's symbol names]
        tolerance: The basis points by which a return or a weight may differ [default: 0.1]
        on: The date of holdings whose file gives none [default: the last published]
        symbol: The history or the list to take, of a file that has several
        column: What a column holds, as close=Level; may be repeated
        dates: The order in dates such as 03/04/2024
        decimal: The mark before decimals
        theirs: Their levels or holdings
        """
        return self._call("reconcile", locals(), theirs="file")

    def verify(
        self,
        *,
        checkpoint: Path | None = None,
        proof: Path | None = None,
        origin: str | None = None,
        key: str | None = None,
        known_at: KnownAt = None,
    ) -> Table:
        """Check every hash, then decide and calculate everything again and compare it with the log.

        checkpoint: Also check that the log extends this checkpoint
        proof: Check only this proof of an event; no ledger is needed
        origin: The log that the proof must be of, as index-ledger/ID [default: the key's name]
        key: The public key that you trust, or a file with it. It is never taken from the ledger
        """
        return self._call("verify", locals())

    def checkpoint(
        self, *, public_key: bool = False, recovery: bool = False, key: Path | None = None, known_at: KnownAt = None
    ) -> Table:
        """Sign a statement of the log's size and root.

        public_key: Write the public key instead, for auditors
        recovery: Sign a restored ledger that lacks what this key has signed before
        key: The secret key, made on first use [default: `key` in the ledger's folder]
        """
        return self._call("checkpoint", locals(), key="signing-key")

    def prove(self, event: int | str, *, key: Path | None = None, known_at: KnownAt = None) -> Table:
        """Write a proof that an event is in the log, which `verify --proof` checks with no ledger.

        event: Its position or id
        key: The secret key, made on first use [default: `key` in the ledger's folder]
        """
        return self._call("prove", locals(), key="signing-key")

    def export(self, file: Path, *, known_at: KnownAt = None) -> Table:
        """Write the whole log as one flat archive, which every reading command takes as --ledger.

        file: A new file, or an earlier export of this ledger
        """
        return self._call("export", locals())

    @classmethod
    def restore(cls, path: Path, file: Path, *, mirror: Path | None = None, actor: str | None = None) -> Self:
        """Build a ledger, in a new folder, from an archive or a mirror.

        file: The archive
        mirror: Keep this archive current from now on; it may be the one restored from
        """
        return cls._create("restore", locals())

    def upgrade(self, *, dry_run: bool = False, reason: str | None = None, approved_by: str | None = None) -> Table:
        """Move the ledger to the newest calculation version and calendar; a published day that would differ is a case.

        dry_run: Say what would change, and record nothing
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("upgrade", locals())

    def retire(self, index: str, *, on: Day, reason: str | None = None, approved_by: str | None = None) -> Table:
        """End an index, and print the notice for its clients.

        index: Any of the index's symbols
        on: The day of its last level: the last one published, or a later trading day
        reason: Why, for the record
        approved_by: Who has approved it; not the actor
        """
        return self._call("retire", locals())
