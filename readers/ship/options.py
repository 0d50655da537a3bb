"""What a user can say about a tracker's export."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ExportOptions:
    """How to read an export. Whatever is left out is worked out from the file.

    Args:
        where: Keep only the rows that meet these conditions, such as "Issue Type=Bug".
        priorities: The priorities in their order, the most urgent first, if they are unusual ones.
        priority_column: The column with the priorities, or with labels that include them.
        created_column: The column with the dates on which bugs were created.
        resolved_column: The column with the dates on which they were closed.
        closed: The rows that are closed, such as "Status=Shipped|Parked", if the words are unusual.
    """

    where: str | Sequence[str] = ()
    priorities: str | Sequence[str] = ()
    priority_column: str | None = None
    created_column: str | None = None
    resolved_column: str | None = None
    closed: str | Sequence[str] = ()
