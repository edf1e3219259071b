"""How a ledger's methods reach the native part."""

import getpass
import os
import warnings
from collections.abc import Mapping
from typing import Any, Self

from . import _native
from ._arguments import Argument, Path, arguments
from ._errors import LedgerError, LedgerWarning
from ._table import Table


def _user() -> str | None:
    # A container may run under a user that has no name, and can still read.
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None


class Base:
    """A ledger without its commands."""

    def __init__(self, path: Path, actor: str | None = None) -> None:
        self.path = os.path.abspath(path)
        self.actor = actor

    def __repr__(self) -> str:
        return f"Ledger({self.path!r})"

    @classmethod
    def open(cls, path: Path, *, actor: str | None = None) -> Self:
        """Opens a ledger that is there. `actor` is who its commits name, by default the user."""
        ledger = cls(path, actor)
        ledger._answer(None, [])
        return ledger

    @classmethod
    def _create(cls, command: str, given: Mapping[str, Any]) -> Self:
        ledger = cls(given["path"], given["actor"])
        ledger._call(command, {name: value for name, value in given.items() if name not in ("cls", "path", "actor")})
        return ledger

    def _call(self, command: str, given: Mapping[str, object], **names: str) -> Table:
        """Carries out a command with a method's arguments. `names` has those whose parameters are called otherwise."""
        own = {name: value for name, value in given.items() if name != "self"}
        return Table._of_answer(self._answer(command, list(arguments(own, names, _native.kinds(command)))))

    def _answer(self, command: str | None, given: list[tuple[str, Argument]]) -> _native.Answer:
        answer = _native.call(self.path, self.actor or _user(), command, given)
        for warning in answer.warnings:
            warnings.warn(warning, LedgerWarning, stacklevel=4)
        if answer.failures:
            causes, remedies, codes = zip(*answer.failures, strict=True)
            raise LedgerError("\n".join(causes), "; ".join(dict.fromkeys(remedies)), codes[-1])
        return answer
