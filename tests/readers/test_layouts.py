"""One known log, written in many layouts under strange names, is never misread in silence."""

import numpy as np
import pandas as pd
import pytest

from relgrow.readers.questions import Question

KNOWN = {
    "time": ["time", "Hours", "failure time (h)"],
    "gap": ["gap", "TBF"],
    "count": ["failures", "No. of Bugs", "count"],
    "total": ["cumulative failures", "CFC"],
    "week": ["week", "Woche"],
    "end": ["end", "Time"],
    "start": ["start", "from"],
    "length": ["length", "Test hours"],
    "mark": ["event", "status"],
    "system": ["system", "Unit"],
    "date": ["created", "Date"],
}
MARKS = [("1", "0"), ("F", "S"), ("failed", "suspended"), ("vika", "loppu"), ("yes", "no")]


def failures_layout(rng):
    """Columns by role, and the true times, counts and end."""
    gaps = rng.integers(1, 200, rng.integers(8, 20))
    times, ones = np.cumsum(gaps), np.ones(len(gaps))
    form = rng.choice(["time", "gap", "both", "marked", "systems", "dates"])
    if form == "marked":
        yes, no = MARKS[rng.integers(len(MARKS))]
        marks = [yes] * (len(times) - 1) + [no]
        return {"time": times, "mark": marks}, (times[:-1], ones[1:], times[-1])
    if form == "systems":
        half = len(gaps) // 2
        own = np.append(times[:half], times[half:] - times[half - 1])
        pooled = np.sort(np.minimum(own, own[half - 1]) + np.minimum(own, own[-1]))
        labels = ["north"] * half + ["south"] * (len(gaps) - half)
        return {"system": labels, "time": own}, (pooled, ones, pooled[-1])
    if form == "dates":
        days = times // 12 - times[0] // 12
        counts = np.bincount(days)
        dates = np.datetime64("2024-01-13") + days.astype("timedelta64[D]")
        return {"date": dates.astype(str)}, (np.arange(len(counts)) + 1, counts, len(counts))
    columns = {"time": times, "gap": gaps}
    return columns if form == "both" else {form: columns[form]}, (times, ones, times[-1])


def counts_layout(rng):
    size = rng.integers(6, 14)
    counts = rng.poisson(np.linspace(14, 2, size)) + (np.arange(size) == 0)
    lengths, weeks = rng.integers(5, 60, size), np.arange(size) + 1
    ends, pauses = np.cumsum(lengths), np.cumsum(rng.choice([0, 0, 40], size))
    clock, true_ends = [
        ({"week": weeks}, weeks),
        ({"week": [f"S{x}" for x in weeks]}, weeks),
        ({"end": ends}, ends),
        ({"end": 10 * weeks}, 10 * weeks),
        ({"week": weeks, "length": lengths}, ends),
        ({"start": ends - lengths + pauses, "end": ends + pauses}, ends),
    ][rng.integers(6)]
    tallies = [{"count": counts}, {"total": np.cumsum(counts)}][int(rng.random() < 0.25)]
    return clock | tallies, (true_ends, counts, true_ends[-1])


def written(rng, columns, path):
    def strange():
        return "".join(rng.choice(list("kqzjvxw"), 6))

    frame = pd.DataFrame(
        {rng.choice(KNOWN[x]) if rng.random() < 0.6 else strange(): v for x, v in columns.items()}
    )
    size, summed = len(frame), frame.columns[-1]
    extras = [
        ("ID", [f"X-{x}" for x in 100 + rng.permutation(size)]),
        (strange(), [f"{strange()} {strange()}" for _ in range(size)]),
        ("Severity", rng.integers(1, 5, size)),
        (strange(), ["same"] * size),
        (strange(), rng.choice(["red", "green", "blue"], size)),
        (strange(), rng.integers(0, 30, size)),
    ]
    for name, values in extras:
        if rng.random() < 0.2:
            frame[name] = values
    text = frame.to_csv(index=False, sep=(separator := rng.choice([",", ";", "\t"]))).splitlines()
    if "count" in columns and "week" in columns and rng.random() < 0.5:
        remarks = {x: strange() * rng.integers(2) for x in frame.select_dtypes(exclude="number")}
        sums = [
            str(frame[x].sum()) if x == summed else remarks.get(x, "") for x in frame.columns[1:]
        ]
        label = rng.choice(["Total", strange(), ""])
        text.insert(rng.choice([1, len(text)]), separator.join([label, *sums]))
    path.write_text("\n".join(["Trial of the pump", ""] * rng.integers(2) + text))


def is_true(log, truth):
    return not isinstance(log, Question) and all(
        np.array_equal(*pair) for pair in zip((log.times, log.counts, log.end), truth, strict=True)
    )


@pytest.mark.parametrize("layout", [failures_layout, counts_layout])
def test_each_layout_is_read_right_or_the_advice_leads_there(layout, tmp_path, attempt):
    path, rng = tmp_path / "log.csv", np.random.default_rng(13)

    def leads_to(truth, said, steps):
        log, doubts = attempt(path, **said)
        asked = [log] if isinstance(log, Question) else doubts
        choices = (choice for each in asked for choice in getattr(each, "choices", ()))
        return is_true(log, truth) or (
            steps and any(follows(truth, said | x.keywords, steps - 1) for x in choices)
        )

    def follows(*arguments):
        try:
            return leads_to(*arguments)
        except ValueError:  # An untrue answer may not fit the file.
            return False

    for _ in range(200):
        columns, truth = layout(rng)
        written(rng, columns, path)
        assert leads_to(truth, {}, steps=2), path.read_text()
