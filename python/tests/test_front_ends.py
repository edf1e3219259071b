"""Python offers what the command line does, apart from the differences that are stated."""

import inspect
import re
import subprocess
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas
import pytest

from index_ledger import Ledger, LedgerError

DIFFERENCES = Path(__file__).parents[2] / "tests" / "e2e" / "front_ends" / "differences.txt"
RELEASED_NAMES = {
    "start": "from",
    "end": "to",
    "sources": "path",
    "definitions": "file",
    "changed": "file",
    "theirs": "file",
}


def listed(ixl: str, words: list[str], *headings: str) -> set[str]:
    """The first word of each line in these sections of a help text."""
    text = subprocess.check_output([ixl, *words, "-h"], text=True)
    sections = [section.splitlines() for section in text.split("\n\n")]
    lines = [line for section in sections if section[0] in headings for line in section[1:]]
    return {line.split()[0].strip("-<>[].").lower() for line in lines} - {"h,", "help"}


def test_the_methods_have_the_commands_and_their_parameters(ixl: str) -> None:
    expected = {name: listed(ixl, [name], "Arguments:", "Options:") for name in listed(ixl, [], "Commands:")}
    for verb, command, names in re.findall(r"^python (\w+) (\w+)(.*)", DIFFERENCES.read_text(), re.MULTILINE):
        if verb == "adds":
            expected[command] |= set(names.split())
        else:
            del expected[command]
    offered = {}
    for name, method in inspect.getmembers(Ledger, inspect.isroutine):
        if not name.startswith("_") and name != "open":
            renamed = RELEASED_NAMES | ({"key": "signing-key"} if name in ("checkpoint", "prove") else {})
            own = inspect.signature(method).parameters.keys() - {"self", "path", "actor", "known_at"}
            offered[name.rstrip("_")] = {renamed.get(one, one.replace("_", "-")) for one in own}
    assert offered == expected


def test_warnings_and_failures_are_those_of_the_command_line(ixl: str, ledger: Ledger, tmp_path: Path) -> None:
    ledger.export(tmp_path / "books.ixl")
    twin = Ledger.restore(tmp_path / "twin", tmp_path / "books.ixl")
    folder = tmp_path / "facts"
    folder.mkdir()
    (folder / "readme.pdf").write_text("no facts")
    (folder / "fix.csv").write_text("date,symbol,close,colour\n2024-01-03,BOLT,5100,red\n")
    (folder / "next.csv").write_text("date,symbol,close\n2024-01-08,BOLT,50\n2024-01-08,ANVIL,104\n")
    steps: list[tuple[list[str | Path], Callable[[], object], str]] = [
        (
            ["import", folder, "--correct", "--reason", "wrong"],
            lambda: ledger.import_(folder, correct=True, reason="wrong"),
            "readme.pdf is not read",
        ),
        (["run"], ledger.run, "case"),
        (
            ["snapshot", "PAIR", "--check", folder / "fix.csv"],
            lambda: ledger.snapshot("PAIR", check=folder / "fix.csv"),
            "no longer gives",
        ),
    ]
    for words, call, part in steps:
        printed = subprocess.run([ixl, *words, "--ledger", twin.path], capture_output=True, text=True)
        failures, code = [], 0
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                call()
            except LedgerError as error:
                failures, code = error.cause.splitlines(), error.code
        said = [f"warning: {one.message}" for one in caught] + [f"error: {one}" for one in failures]
        lines = [line for line in printed.stderr.splitlines() if line.startswith(("warning: ", "error: "))]
        assert part in "".join(said)
        assert code == printed.returncode
        # The command line may add a flag or a command that helps.
        assert [line[: len(ours)] for line, ours in zip(lines, said, strict=True)] == said


def test_an_argument_that_nothing_reads_is_an_error(ledger: Ledger, tmp_path: Path) -> None:
    with pytest.raises(LedgerError, match="`index` needs `release`"):
        ledger.run(index="PAIR")
    with pytest.raises(LedgerError, match="`case` needs `outcome`"):
        ledger.restate(case=7)
    with pytest.raises(TypeError, match="not NoneType"):
        ledger.import_(tmp_path / "members.csv", None)
    with pytest.raises(LedgerError, match="only files"):
        ledger.import_(tmp_path / "members.csv", name="members")


def test_reconcile_is_told_how_dates_and_decimals_are_written(ledger: Ledger) -> None:
    theirs = pandas.DataFrame(
        {"date": ["02/01/2024", "03/01/2024", "04/01/2024"], "close": ["1,000", "1,005", "1,011"]}
    )
    differences = ledger.reconcile("PAIR", theirs, dates="dmy", decimal="comma")
    assert differences["theirs"] == [1.011]
