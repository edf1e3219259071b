"""Checks a proof of one event and prints the event, with no code of Index Ledger.

    pip install cryptography
    python3 check_proof.py PROOF PUBLIC-KEY-FILE [ORIGIN]

It takes the stored types from format.md, which must lie beside it.
"""

import base64
import datetime
import hashlib
import json
import re
import struct
import sys
import uuid
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

Record = dict[str, Any]
EVENT_TYPES = {
    "Commit": "Commit",
    "Control": "Control",
    "Notes": "DatedNote",
    "Decisions": "Decision",
    "Stops": "Decision",
}


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"not proven: {what}")


def stored_types(version: int) -> dict[str, list[str]]:
    """Each type's lines in format.md: first its fields, and then its variants."""
    listings = re.findall(r"```text\n(.*?)```", Path(__file__).with_name("format.md").read_text("utf-8"), re.S)
    require(version in (1, 2), f"format {version} is not known")
    listing = listings[0] + (listings[1] if version == 1 else "")
    return {name: rest.split("\n  ") for name, rest in re.findall(r"^(\w+)(.*(?:\n  .*)*)", listing, re.M)}


def unzigzag(number: int) -> int:
    return (number >> 1) ^ -(number & 1)


def decimal(scale: int, digits: int) -> str:
    return f"{Decimal(f'{digits}e-{scale}'):f}"


def day(number: int) -> datetime.date:
    return datetime.date(1970, 1, 1) + datetime.timedelta(number)


class Reader:
    def __init__(self, data: bytes, types: dict[str, list[str]]) -> None:
        self.rest = memoryview(data)
        self.types = types

    def take(self, count: int) -> bytes:
        require(count <= len(self.rest), "the data is cut short")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return bytes(taken)

    def unsigned(self) -> int:
        first = self.take(1)[0]
        return first if first < 251 else int.from_bytes(self.take(2 << first - 251), "little")

    def varint(self) -> int:
        byte = self.take(1)[0]
        return byte if byte < 128 else byte - 128 + (self.varint() << 7)

    def column(self) -> Iterator[int]:
        column = Reader(self.take(self.varint()), self.types)
        return iter(lambda: column.varint() if column.rest else -1, -1)

    def fields(self, line: str) -> Record:
        return {name: self.read(kind) for name, kind in re.findall(r"(\w+): ([\w<>]+)", line)}

    def read(self, kind: str) -> Any:  # noqa: ANN401  # Only format.md knows the type.
        if kind in self.types:
            fields, *variants = self.types[kind]
            if not variants:
                return self.fields(fields)
            variant = variants[self.unsigned()]
            name = variant.split()[1]
            return {name: self.fields(variant)} if "(" in variant else name
        outer, _, inner = kind.removesuffix(">").partition("<")
        readers: dict[str, Callable[[], Any]] = {
            "u8": lambda: self.take(1)[0],
            "bool": lambda: self.take(1) == b"\1",
            "u32": self.unsigned,
            "u64": self.unsigned,
            "i32": lambda: unzigzag(self.unsigned()),
            "i64": lambda: unzigzag(self.unsigned()),
            "time": lambda: self.read("i64"),
            "day": lambda: day(self.read("i32")),
            "f64": lambda: struct.unpack("<d", self.take(8))[0],
            "decimal": lambda: decimal(self.read("u8"), self.read("i64")),
            "bytes": lambda: self.take(self.unsigned()),
            "text": lambda: self.read("bytes").decode(),
            "uuid": lambda: uuid.UUID(bytes=self.read("bytes")),
            "hash": lambda: self.take(32).hex(),
            "list": lambda: [self.read(inner) for _ in range(self.unsigned())],
            "option": lambda: self.read(inner) if self.read("bool") else None,
            "span": lambda: [self.read(inner), self.read(inner)],
        }
        return readers[outer]()


class Prices:
    """The dictionary of a block of closes or ticks, and each ticker's last price."""

    def __init__(self, block: Reader) -> None:
        self.entries = [block.fields("symbol: text, source: u32, scale: u8") for _ in range(block.unsigned())]
        self.last = [0] * len(self.entries)

    def row(self, ticker: int, stored: int) -> Record:
        entry = self.entries[ticker]
        self.last[ticker] += unzigzag(stored)
        price = divmod(stored, 32)[::-1] if entry["scale"] == 255 else (entry["scale"], self.last[ticker])
        return {"symbol": entry["symbol"], "source": entry["source"], "price": decimal(*price)}


def days(header: Record, runs: Iterator[int]) -> Iterator[datetime.date]:
    today = header["days"][0]
    for step in runs:
        today += datetime.timedelta(step)
        yield from [today] * next(runs)


def closes(header: Record, block: Reader) -> Iterator[Record]:
    known = Prices(block)
    runs, steps, prices, volumes = (block.column() for _ in range(4))
    ticker = 0
    for today in days(header, runs):
        ticker += unzigzag(next(steps))
        volume = next(volumes, 0)
        yield {"day": today, **known.row(ticker, next(prices)), "volume": volume - 1 if volume else None}


def ticks(header: Record, block: Reader) -> Iterator[Record]:
    known = Prices(block)
    unit = block.varint()
    steps, tickers, prices, sizes = (block.column() for _ in range(4))
    ids = iter(block.read("list<text>") if block.rest else [])
    time = header["times"][0]
    for flagged, price, size in zip(tickers, prices, sizes, strict=True):
        shares = size // 2 * (1 if size % 2 else 100)
        trade = {"size": shares, "regular": flagged % 2 == 1, "id": next(ids, "")}
        yield {"time": time, **known.row(flagged // 2, price), **trade}
        time += unit * next(steps, 0)


def levels(header: Record, block: Reader) -> Iterator[Record]:
    def level() -> str:
        return decimal(block.read("u8"), int.from_bytes(block.take(12), "little"))

    today = header["days"][0]
    terms: Record = {}
    for _ in range(header["count"]):
        step, flags = divmod(block.varint(), 8)
        today += datetime.timedelta(step)
        price = level()
        total = level() if flags & 1 else price
        net = level() if flags & 2 else total
        terms = block.read("Terms") if flags & 4 else terms
        yield {"day": today, "price": price, "total": total, "net": net, **terms}


def signals(header: Record, block: Reader) -> Iterator[Record]:
    version, tickers = block.read("u32"), block.read("list<text>")
    runs, steps, denominators = (block.column() for _ in range(3))
    numerator = 0
    for today in days(header, runs):
        numerator += unzigzag(next(steps))
        denominator, is_buy = divmod(next(denominators), 2)
        pair = {"numerator": tickers[numerator], "denominator": tickers[denominator]}
        yield {"day": today, "version": version, **pair, "signal": "buy" if is_buy else "sell"}


def decode(data: bytes, version: int) -> tuple[Record, list[Record]]:
    """A block's header and events."""
    block = Reader(data, stored_types(version))
    header = block.read("Header")
    in_columns = {"Closes": closes, "Ticks": ticks, "Levels": levels, "Signals": signals}.get(header["stream"])
    if in_columns:
        events = list(in_columns(header, block))
    else:
        events = [block.read(EVENT_TYPES.get(header["stream"], "SourcedFact")) for _ in range(header["count"])]
    require(len(events) == header["count"] and not block.rest, "the block is not as its header says")
    return header, events


def leaf_hash(block: bytes) -> bytes:
    return hashlib.sha256(b"\0" + block).digest()


def root_of(block: bytes, leaf: int, size: int, path: list[bytes]) -> bytes:
    """The root of an RFC 6962 tree. The path's last hash is that of the half without the leaf."""
    require(0 <= leaf < size and (size == 1) == (not path), "the path does not fit the tree")
    if size == 1:
        return leaf_hash(block)
    left = 1 << (size - 1).bit_length() - 1
    if leaf < left:
        return hashlib.sha256(b"\1" + root_of(block, leaf, left, path[:-1]) + path[-1]).digest()
    return hashlib.sha256(b"\1" + path[-1] + root_of(block, leaf - left, size - left, path[:-1])).digest()


def open_checkpoint(note: str, key: str, origin: str | None) -> tuple[str, int, bytes]:
    """The origin, size and root of a C2SP signed note."""
    name, key_id, encoded = key.strip().split("+", 2)
    text, signatures = note.rsplit("\n\n", 1)
    ours = [base64.b64decode(line.split()[2]) for line in signatures.splitlines() if line.split()[1] == name]
    ours = [signature[4:] for signature in ours if signature[:4].hex() == key_id]
    require(ours, "this key has not signed the checkpoint")
    Ed25519PublicKey.from_public_bytes(base64.b64decode(encoded)[1:]).verify(ours[0], f"{text}\n".encode())
    found, size, root = text.split("\n")[:3]
    require(found == (origin or name), f"the checkpoint is of another log, {found!r}")
    return found, int(size), base64.b64decode(root)


def check(proof: str, key: str, origin: str | None = None) -> Record:
    require(proof.startswith("c2sp.org/tlog-proof@v1\n"), "this is no proof")
    require(key.count("+") >= 2, "that is no public key")
    head, note = proof.split("\n\n", 1)
    origin, size, root = open_checkpoint(note, key, origin)
    _, extra_line, index_line, *path = head.split("\n")
    extra = Reader(base64.b64decode(extra_line.removeprefix("extra ")), stored_types(2)).read("Extra")
    leaf = int(index_line.removeprefix("index "))
    block_root = root_of(extra["block"], leaf, size, [base64.b64decode(line) for line in path])
    commit_root = root_of(extra["commit"], extra["commit_leaf"], size, list(map(bytes.fromhex, extra["commit_path"])))
    require(block_root == commit_root == root, "the blocks are not in the signed tree")

    # In every format the number of the format follows the commit's header.
    stamp = Reader(extra["commit"], stored_types(2)).fields("header: Header, format: u32")
    require(stamp["header"]["stream"] == "Commit", "the commit is none")
    _, [commit] = decode(extra["commit"], stamp["format"])
    listed = [entry["hash"] for entry in commit.pop("blocks")]
    require(leaf_hash(extra["block"]).hex() in listed or leaf == extra["commit_leaf"], "the block is another commit's")
    require(origin == f"index-ledger/{commit['ledger']}", "the commit is another ledger's")
    header, events = decode(extra["block"], stamp["format"])
    place = extra["position"] - header["first"]
    require(0 <= place < len(events), "the event is not in the block")
    where = {"position": extra["position"], "stream": header["stream"], "index": header["index"]}
    return {**where, "event": events[place], "commit": commit}


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    try:
        proof_text, key_text = (Path(name).read_text("utf-8") for name in sys.argv[1:3])
        print(json.dumps(check(proof_text, key_text, *sys.argv[3:]), indent=2, default=str))
    except (OSError, ValueError, IndexError, InvalidSignature) as error:
        sys.exit(f"not proven: {error!r}")
