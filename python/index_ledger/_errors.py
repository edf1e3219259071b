"""What goes wrong, and what only needs a look."""


class LedgerError(Exception):
    """A command has failed, and nothing is half written.

    `code` is the exit code of `ixl`: 1 for a difference, 2 for bad input or a stopped run, and 3 for a
    ledger that is missing, busy or damaged.
    """

    def __init__(self, cause: str, remedy: str, code: int) -> None:
        super().__init__(cause, remedy, code)
        self.cause = cause
        self.remedy = remedy
        self.code = code

    def __str__(self) -> str:
        return f"{self.cause}\nWhat to do: {self.remedy}"


class LedgerWarning(UserWarning):
    """Something went through that a person should look at."""
