"""The processor time from moving a slider to its picture, for each bundled example.

python benchmarks/app.py
"""

import statistics
import tempfile
import time
from contextlib import chdir, suppress
from dataclasses import replace
from pathlib import Path

import relgrow
from relgrow.cli.app.files import Opened
from relgrow.cli.app.messages import Asked
from relgrow.cli.app.work import Answerer

# Those with the most to simulate, in the examples that have them.
PREFERRED = ("what_if.fixers", ".count")


class Shown(BaseException):
    """The picture is there. The rest of the report comes later."""


def seconds(example: str, folder: Path) -> float:
    page = {}

    def receive(update: dict) -> None:
        page.update(update)
        if update.get("answer"):
            raise Shown

    work, asked = Answerer(receive), Asked(Opened((example,)), folder)
    with suppress(Shown):
        work.answer(asked)
    sliders = [x for x in (*page["changing"], *page["asking"]) if x.stops]
    slider = next((x for x in sliders if x.name.endswith(PREFERRED)), sliders[0])
    value = next(x for x in slider.stops if x > (slider.start or 0))
    start = time.process_time()
    try:
        work.answer(replace(asked, texts={slider.name: str(value)}))
    except Shown:
        return time.process_time() - start
    raise SystemExit(f"{example}: {page['notices']}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        seconds("minimal", Path(folder))  # A tab imports all this while its user finds a file.
        times = {name: seconds(name, Path(folder)) for name in relgrow.examples()}
    for name in sorted(times, key=times.get):
        print(f"{name:24}{times[name]:.2f} s")
    print(f"{'median':24}{statistics.median(times.values()):.2f} s")
