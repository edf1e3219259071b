"""Index Ledger keeps the books of stock and fund indexes in an append-only log.

It is not Nasdaq's, and its levels are not the official ones.
"""

from ._errors import LedgerError, LedgerWarning
from ._ledger import Ledger
from ._table import Table

__all__ = ["Ledger", "LedgerError", "LedgerWarning", "Table"]
