"""The flags that say how to read a table, and a failure log."""

from pathlib import Path

from relgrow.cli.options import flag

TABLE = (
    flag("--sheet NAME", str, "The sheet of a workbook."),
    flag("--encoding NAME", str, "The text's encoding, such as cp1251."),
    flag("--decimal point|comma", str, "The decimal mark, if 1,234 is unclear."),
    flag("--date-order dmy|mdy|ymd", str, "The order, if 01/02/2024 is unclear."),
    flag("--table N", int, "Which table, in a file or sheet that has several."),
    flag("--ignore COLUMN", list[str], "A column that does not bear on the answer. Repeatable."),
    flag("--skip-row N", list[int], "A row that is not data. Repeatable."),
    flag("--keep-row N", list[int], "A row that is data, though it looks like a total."),
)
WHERE = flag(
    "--where COLUMN=VALUE", list[str], "Keep only these rows. Also !=, A|B, *. Repeatable."
)
FAILURE_LOG = (
    flag("--start T", str, "The time or date at which observation began."),
    flag("--end T", str, "The time or date at which observation ended."),
    flag("--trim", bool, "Leave out the rows before --start or after --end."),
    flag("--column NAME", str, "The column with the failures, or counts to add up: A+B."),
    flag("--kind KIND", str, "What it holds: gaps, times, counts, cumulative-counts or dates."),
    flag("--period-column NAME", str, "For counts: the periods' ends, or dates."),
    flag("--length-column NAME", str, "Or the periods' lengths, such as hours."),
    flag("--start-column NAME", str, "The periods' starts, if there are pauses between them."),
    flag("--system-column NAME", str, "Each row's system, if each has its own clock."),
    flag("--failed COLUMN=VALUE", str, "The rows that are failures; others are time without one."),
    WHERE,
    flag("--installed-base FILE", Path, "Dated counts of copies, to turn dates into usage."),
    flag("--time-unit NAME", str, "The log's unit of time. Dates are converted to it."),
)
