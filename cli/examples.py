"""`relgrow examples`."""

import json
import sys
from typing import Annotated

import typer

from relgrow.scenarios import bundled


def examples(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to print.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """List the bundled examples, or print one to copy and edit."""
    described = bundled.examples()
    rows = []
    for each in described if name is None else [name]:
        path = bundled.example_path(each)
        kind = "scenario" if path.suffix == ".toml" else "table"
        row = {"name": each, "description": described[each], "kind": kind}
        rows.append(row if name is None else row | {"text": path.read_text(encoding="utf-8")})
    if as_json:
        print(json.dumps({"examples": rows}, indent=2))
    elif name is not None:
        if not sys.stdout.isatty() and hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")  # It is going to a file, for us to read.
        sys.stdout.write(rows[0]["text"])
    else:
        width = max(map(len, described))
        for kind, heading in ("scenario", "Scenarios"), ("table", "Tables and logs"):
            print(heading)
            for row in rows:
                if row["kind"] == kind:
                    print(f"  {row['name']:<{width}}  {row['description']}")
        print("Use a name in place of a file, or copy one: relgrow examples minimal > mine.toml")
