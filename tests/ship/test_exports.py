"""One known tracker, written as each tool exports it, must always read the same."""

import json
import warnings
from datetime import date

import numpy as np
import pandas as pd
import pytest
from ship import teams

from relgrow import InputError, InputWarning, Question, TableOptions
from relgrow.readers.ship.export import read_export
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.ship.priorities import named

BUGS = teams.open_tracker(np.random.default_rng(1), rate=1.0, days=100)
CLOSED = BUGS["Resolved"].notna().to_numpy()
RANK = BUGS["Priority"].map(list(teams.NAMES).index).to_numpy()
IDS = np.arange(len(BUGS)) + 1001
# 0 is fixed, 1 a duplicate, 2 will not be fixed and 3 open.
FATE = np.where(CLOSED, np.select([IDS % 7 == 0, IDS % 11 == 0], [1, 2], 0), 3)
LAST = BUGS[["Created", "Resolved"]].max().max()
CHANGED = BUGS["Resolved"].fillna(BUGS["Created"])
ISO = "%Y-%m-%dT%H:%M:%SZ"


def by(numbers, *words):
    return np.array(words, dtype=object)[numbers]


def when(column, form, empty=""):
    dates = BUGS[column] if isinstance(column, str) else column
    return np.where(dates.notna(), dates.dt.strftime(form), empty)


def jira(**changes):
    form = "%d/%b/%y %I:%M %p"
    columns = {
        "Summary": [f"Crash in step {each}" for each in IDS],
        "Issue key": [f"APP-{each}" for each in IDS],
        "Issue Type": "Bug",
        "Status": by(FATE, "Done", "Closed", "Closed", "In Review"),
        "Priority": BUGS["Priority"].to_numpy(),
        "Resolution": by(FATE, "Fixed", "Duplicate", "Won't Do", ""),
        "Created": when("Created", form),
        "Updated": when(CHANGED, form),
        "Resolved": when("Resolved", form),
        "Due date": when(BUGS["Created"] + pd.Timedelta(days=400), form),
    }
    return pd.DataFrame({k: v for k, v in (columns | changes).items() if v is not None})


def translated(names, form, statuses, resolutions, priorities):
    values = (
        IDS,
        by(FATE, *statuses),
        by(FATE, *resolutions),
        by(RANK, *priorities),
        when("Created", form),
        when(CHANGED, form),
        when("Resolved", form),
    )
    return pd.DataFrame(dict(zip(names.split(","), values, strict=True)))


def records(make):
    rows = zip(
        IDS.tolist(), FATE, RANK, when("Created", ISO), when("Resolved", ISO, None), strict=True
    )
    return [make(*row) for row in rows]


def github(number, fate, rank, created, closed):
    return {
        "number": number,
        "title": f"Crash {number}",
        "labels": [{"name": "bug"}, {"name": f"priority: {teams.NAMES[rank].lower()}"}],
        "state": "closed" if closed else "open",
        "state_reason": ["completed", "duplicate", "not_planned", None][fate],
        "milestone": {"title": "1.0", "state": "closed", "closed_at": "2026-01-05T00:00:00Z"},
        "created_at": created,
        "updated_at": closed or created,
        "closed_at": closed,
    }


def gh_cli(number, fate, rank, created, closed):
    return {
        "closed": bool(closed),
        "closedAt": closed or "0001-01-01T00:00:00Z",
        "createdAt": created,
        "labels": [{"name": x} for x in (f"P{rank}", ["ui", "duplicate", "wontfix", "ui"][fate])],
        "number": number,
        "state": "CLOSED" if closed else "OPEN",
    }


def jira_json(number, fate, rank, created, closed):
    status = {
        "name": "Shipped" if closed else "Triage",
        "statusCategory": {"name": "Done" if closed else "To Do"},
    }
    resolution = {"name": ["Done", "Duplicate", "Cannot Reproduce"][fate]} if closed else None
    fields = {"priority": {"name": teams.NAMES[rank], "id": str(rank)}, "status": status}
    fields |= {"resolution": resolution, "created": created, "resolutiondate": closed}
    return {"key": f"APP-{number}", "fields": fields}


def bugzilla_json(number, fate, rank, created, closed):
    return {
        "id": number,
        "priority": "--",
        "severity": f"S{rank + 1}",
        "status": "RESOLVED" if closed else "NEW",
        "resolution": ["FIXED", "DUPLICATE", "WORKSFORME", ""][fate],
        "is_open": not closed,
        "creation_time": created,
        "last_change_time": closed or created,
        "cf_last_resolved": closed,
    }


def azure_json(number, fate, rank, created, closed):
    fields = {
        "System.WorkItemType": "Bug",
        "System.State": "Closed" if closed else "Active",
        "System.Reason": ["Verified", "Duplicate", "As Designed", "Approved"][fate],
        "System.CreatedDate": created,
        "System.ChangedDate": closed or created,
        "Microsoft.VSTS.Common.Priority": int(rank) + 1,
    }
    return {
        "id": number,
        "fields": fields | ({"Microsoft.VSTS.Common.ClosedDate": closed} if closed else {}),
    }


SQL, US = "%Y-%m-%d %H:%M:%S", "%m/%d/%Y %I:%M:%S %p"
LAYOUTS = {
    "jira.csv": jira,
    "jira-newest-first.csv": lambda: jira()[::-1],
    "jira.xlsx": lambda: jira(
        Created=BUGS["Created"].to_numpy(), Resolved=BUGS["Resolved"].to_numpy()
    ),
    "placeholders.csv": lambda: jira(Resolved=when("Resolved", SQL, "None")),
    "jira-custom-dates.csv": lambda: jira(
        **{f"Custom field ({x} Date)": when("Created", SQL) for x in ("Code Complete", "Fixed")}
    ),
    "jira-no-resolved.csv": lambda: jira(
        Resolved="", Updated=when(CHANGED.clip(lower=LAST), SQL)
    ).assign(**{"Status Category Changed": when(CHANGED, SQL)}),
    "jira-overlapping.csv": lambda: pd.concat(
        [jira(), jira(Status="Open", Resolved="", Updated=when("Created", SQL))[CLOSED][::3]]
    ),
    "german.csv": lambda: translated(
        "Vorgangs-ID,Status,Lösung,Priorität,Erstellt,Aktualisiert,Erledigt",
        "%d.%m.%Y %H:%M",
        ("Fertig", "Geschlossen", "Geschlossen", "Zu erledigen"),
        ("Behoben", "Duplikat", "Wird nicht behoben", "Nicht erledigt"),
        ("Höchste", "Hoch", "Mittel", "Niedrig"),
    ),
    "french.csv": lambda: translated(
        "Clé,État,Résolution,Priorité,Création,Mise à jour,Résolue",
        "%d/%m/%Y %H:%M",
        ("Terminé", "Fermé", "Fermé", "À faire"),
        ("Corrigé", "Doublon", "Ne sera pas corrigé", "Non résolu"),
        ("La plus élevée", "Élevée", "Moyenne", "Faible"),
    ),
    "spanish.csv": lambda: translated(
        "Clave,Estado,Resolución,Prioridad,Creada,Actualizada,Resuelta",
        "%d/%m/%Y %H:%M",
        ("Cerrada", "Cerrada", "Cerrada", "Abierta"),
        ("Solucionada", "Duplicada", "No se solucionará", "Sin resolver"),
        ("Muy alta", "Alta", "Baja", "Muy baja"),
    ),
    "japanese.csv": lambda: translated(
        "課題キー,ステータス,解決状況,優先度,作成日,更新日,解決日",
        "%Y/%m/%d %H:%M",
        ("完了", "完了", "完了", "未完了"),
        ("修正済み", "重複", "対応しない", "未解決"),
        ("最高", "高", "中", "低"),
    ),
    "bugzilla.csv": lambda: translated(
        "Bug ID,Status,Resolution,Severity,Opened,Changed,Last Resolved",
        SQL,
        ("VERIFIED", "RESOLVED", "RESOLVED", "CONFIRMED"),
        ("FIXED", "DUPLICATE", "WONTFIX", " ---"),
        ("blocker", "critical", "normal", "trivial"),
    ),
    "azure.csv": lambda: translated(
        "ID,State,Reason,Severity,Created Date,Changed Date,Resolved Date",
        US,
        ("Resolved", "Closed", "Removed", "Active"),
        ("Fixed", "Duplicate", "Obsolete", "Approved"),
        ("1 - Critical", "2 - High", "3 - Medium", "4 - Low"),
    ).assign(**{"Closed Date": when(BUGS["Resolved"].where(FATE == 1), US)}),
    "azure-one-reason.csv": lambda: translated(
        "ID,State,Reason,Priority,Created Date,Changed Date,Closed Date",
        US,
        ("Done", "Removed", "Removed", "Committed"),
        ("Approved", "Duplicate", "Deferred", "Approved"),
        (1, 2, 3, 4),
    ),
    "gitlab.csv": lambda: pd.DataFrame(
        {
            "Issue ID": IDS,
            "State": np.where(CLOSED, "Closed", "Open"),
            "Due Date": "",
            "Created At (UTC)": when("Created", SQL),
            "Updated At (UTC)": when(CHANGED, SQL),
            "Closed At (UTC)": when("Resolved", SQL),
            "Labels": by(RANK, *(f"bug,priority::{at}" for at in (1, 2, 3, 4)))
            + by(FATE, "", ",duplicate", ",wontfix", ""),
        }
    ),
    "github.json": lambda: records(github),
    "gh.json": lambda: records(gh_cli),
    "jira.json": lambda: {"total": len(IDS), "issues": records(jira_json)},
    "bugzilla.json": lambda: {"bugs": records(bugzilla_json)},
    "azure.json": lambda: {"count": len(IDS), "value": records(azure_json)},
}


@pytest.fixture
def read(tmp_path):
    def call(content, name="export.csv", as_of=None, wanted=(), skip_row=(), **said):
        path = tmp_path / name
        if name.endswith(".json"):
            path.write_text(json.dumps(content))
        else:
            getattr(content, "to_excel" if name.endswith("xlsx") else "to_csv")(path, index=False)
        options = TableOptions(skip_row=skip_row)
        return read_export(path, options, ExportOptions(**said), as_of, wanted)

    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield call


def is_the_tracker(tracker, rows=slice(None)):
    end, order = LAST.normalize() + pd.Timedelta(days=1), np.argsort(tracker.created)
    assert tracker.as_of == LAST.date()
    for column, times in ("Created", tracker.created), ("Resolved", tracker.closed):
        days = ((BUGS[column] - end) / pd.Timedelta(days=1)).fillna(np.inf).to_numpy()
        np.testing.assert_allclose(times[order], days[rows], atol=1e-4)
    assert list(tracker.priority[order]) == list(RANK[rows])


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_reads_the_same(name, read):
    tracker = read(LAYOUTS[name](), name)
    is_the_tracker(tracker)
    counts = f"{sum(FATE == 1)} duplicates and {sum(FATE == 2)} bugs that will not be fixed"
    assert counts in " ".join(tracker.notes)


@pytest.mark.parametrize("frame", [pd.DataFrame, pd.json_normalize])
@pytest.mark.parametrize("tool", [github, jira_json])
def test_a_frame_of_records_reads_as_their_json_does(frame, tool):
    is_the_tracker(read_export(frame(records(tool)), TableOptions(), ExportOptions()))


@pytest.mark.parametrize("none", ["0", "null", "1/0/1900 0:00"])
def test_what_tools_write_for_no_date(none, read):
    seconds = ((CHANGED - pd.Timestamp(0)) // pd.Timedelta(seconds=1)).astype(str)
    is_the_tracker(read(jira(Resolved=np.where(CLOSED, seconds, none))))


@pytest.mark.parametrize(
    "scale",
    [
        ("5-Urgent", "4-Very High", "3-High", "1-Low"),
        ("P1 - Critical", "P2 - Major", "P3 - High", "P4 - Low"),
        ("Critical (4 h)", "High (1 day)", "Medium (3 days)", "Low (2 weeks)"),
        ("I", "II", "III", "IV"),
        ("Class A", "Class B", "Class C", "Class D"),
        ("Catastrophic", "Critical", "Marginal", "Negligible"),
        ("Show-stopper", "Critical", "Major", "Normal"),
    ],
)
def test_the_order_of_a_scale(scale, read):
    table = jira(Priority=None, **{"Defect priority (QA)": by(RANK, *scale)})
    assert read(table).priorities == scale


@pytest.mark.parametrize(
    "form", ["bug|P#", "{bug,P#}", "[bug, P#]", "['bug', 'P#']", "[{'id': 's1', 'name': 'P#'}]"]
)
def test_labels_as_scripts_and_databases_write_them(form, read):
    tracker = read(jira(Priority=None, Labels=[form.replace("#", str(x)) for x in RANK]))
    is_the_tracker(tracker)
    assert tracker.priorities == ("P0", "P1", "P2", "P3")


@pytest.mark.parametrize(
    ("column", "codes", "choice"),
    [("priority", "0123", 0), ("priority", "1230", 2), ("priority_id", "4321", 1)],
)
def test_bare_codes_in_doubt_get_a_warning_that_can_be_answered(column, codes, choice, read):
    table = jira(Priority=None, **{column: by(RANK, *codes)})
    with pytest.warns(InputWarning, match="was taken as the most urgent") as caught:
        read(table)
    is_the_tracker(read(table, **caught[0].message.choices[choice].keywords))


def test_words_are_preferred_to_their_codes(read):
    words = by(RANK, "Urgent", "High", "Medium", "No priority")
    is_the_tracker(read(jira(Priority=None, priority=by(RANK, 1, 2, 3, 0), priorityLabel=words)))
    is_the_tracker(read(jira(Priority=RANK + 1)))


def test_a_row_for_each_label_keeps_them_all(read):
    tables = (jira(Priority=None, Label=x) for x in (by(RANK, "P0", "P1", "P2", "P3"), "ui"))
    is_the_tracker(read(pd.concat(tables)))


@pytest.mark.parametrize("flag", [{"is_open": ~CLOSED}, {"Closed?": np.where(CLOSED, "Y", "N")}])
def test_a_flag_is_a_status(flag, read):
    # Every open bug was closed once before.
    is_the_tracker(read(jira(Status=None, Resolution=None, Resolved=when(CHANGED, SQL), **flag)))


def test_columns_in_an_unknown_language_are_found_by_their_contents(read):
    table = jira(
        Updated=None, Resolution=None, Status=by(FATE, "Valmis", "Valmis", "Valmis", "Avoin")
    )
    table = table.drop(columns="Due date")
    table.columns = ["Kuvaus", "Avain", "Laji", "Tila", "Kiire", "Luotu", "Ratkaistu"]
    table.loc[(gone := np.flatnonzero(CLOSED)[3]), "Ratkaistu"] = ""
    with pytest.warns(InputWarning) as caught:
        read(table)
    dating, status = (each.message for each in caught)
    assert "'Ratkaistu' was taken as the date of closing" in str(dating)
    tracker = read(table, **dating.choices[0].keywords, **status.choices[0].keywords)
    is_the_tracker(tracker, np.arange(len(IDS)) != gone)


def test_an_earlier_day_is_the_export_of_that_day(read):
    day = date(2026, 3, 1)
    tracker = read(jira(), as_of=day)
    assert tracker.is_open.sum() == len(teams.open_on(BUGS, day))
    assert len(tracker) == (BUGS["Created"] < "2026-03-02").sum()
    assert not tracker.dismissed[tracker.is_open].any()
    again = read(jira()).earlier((LAST.date() - day).days)
    assert again.as_of == day
    np.testing.assert_allclose([again.created, again.closed], [tracker.created, tracker.closed])


def test_closed_bugs_with_no_date_take_their_last_change_or_are_left_out(read):
    table, rows = jira(), np.flatnonzero(CLOSED)[:3]
    table.loc[rows, "Resolved"] = ""
    is_the_tracker(tracker := read(table))
    assert "3 bugs closed with no date were dated by 'Updated'." in tracker.notes
    tracker = read(table.drop(columns="Updated"))
    is_the_tracker(tracker, ~np.isin(np.arange(len(IDS)), rows))
    assert "3 bugs closed with no date were left out." in tracker.notes


def test_a_reopened_bug_is_open_and_unusual_statuses_can_be_named(read):
    table, row = jira(), np.flatnonzero(CLOSED)[0]
    table.loc[row, "Status"] = "Reopened"
    assert read(table).is_open.sum() == sum(~CLOSED) + 1
    table = jira(Status=np.where(~CLOSED & (IDS % 2 == 0), "Parked", jira()["Status"]))
    assert "'Parked'" in " ".join(read(table).notes)
    tracker = read(table, closed="Status=Done|Closed|Parked")
    assert tracker.is_open.sum() == sum(~CLOSED & (IDS % 2 == 1))


@pytest.mark.parametrize(
    "status",
    ["Dev Done", "Code Complete", "Not Assigned", "En cours de résolution", "待解决", "In Review"],
)
def test_a_status_that_only_sounds_closed_is_open(status, read):
    # One of these bugs was closed once before.
    earlier = jira()["Resolved"].mask(IDS[~CLOSED][0] == IDS, jira()["Created"])
    is_the_tracker(read(jira(Status=np.where(CLOSED, "Closed", status), Resolved=earlier)))


@pytest.mark.parametrize("status", ["Fixed", "Deferred"])
def test_a_status_that_may_mean_either_is_warned_of_unless_its_category_tells(status, read):
    unsure = ~CLOSED & (IDS % 2 == 0)
    table = jira(Status=np.where(unsure, status, jira()["Status"]))
    with pytest.warns(InputWarning, match=f"counted as open, though .*{status}") as caught:
        is_the_tracker(read(table))
    answered = read(table, **caught[0].message.choices[0].keywords)
    assert answered.is_open.sum() == sum(~CLOSED & ~unsure)
    is_the_tracker(read(table.assign(**{"Status Category": np.where(CLOSED, "Done", "To Do")})))


def test_closings_that_are_all_dated_by_the_last_edit_get_a_warning(read):
    with pytest.warns(InputWarning, match="Most closings are dated by 'Updated'"):
        is_the_tracker(read(jira(Resolved=None)))


def test_bugs_of_two_projects_may_share_a_number(read):
    is_the_tracker(read(jira(**{"Issue key": IDS % 60})))


def test_an_export_that_stops_at_a_tools_limit_gets_a_warning(read):
    with pytest.warns(InputWarning, match="exactly 1,000 rows"):
        read(teams.open_tracker(np.random.default_rng(1), rate=10, days=120)[-1000:])


@pytest.mark.parametrize(("kept", "words"), [(CLOSED, "no open bugs"), (~CLOSED, "no closed bugs")])
def test_half_an_export_gets_a_warning(kept, words, read):
    with pytest.warns(InputWarning, match=f"has {words}.*hides"):
        assert words in read(jira()[kept]).cautions[0]


def test_an_export_that_stops_listing_new_bugs_gets_a_warning(read):
    with pytest.warns(
        InputWarning, match="leave out bugs created after 2. February 2026"
    ) as caught:
        read(table := jira()[(BUGS["Created"] < "2026-03-01").to_numpy()])
    assert not read(
        table, as_of=date.fromisoformat(caught[0].message.choices[0].keywords["as_of"])
    ).cautions


def test_a_bug_resolved_before_it_was_created_is_asked_about(read):
    table = jira()
    table.loc[40, ["Status", "Resolved"]] = "Done", "02/Jan/26 10:00 AM"
    with pytest.raises(
        Question, match=r"row 42: .*resolved on 2026-01-02.* before it was"
    ) as asked:
        read(table)
    is_the_tracker(read(table, **asked.value.choices[0].keywords), np.arange(len(IDS)) != 40)


def test_days_without_times_are_not_too_early(read):
    tracker = read(jira(Resolved=when("Resolved", "%Y-%m-%d")))
    assert (tracker.closed >= tracker.created).all()
    assert tracker.open_at(-30) == len(teams.open_on(BUGS, tracker.day(-30)))


def test_other_kinds_of_issue_are_asked_about(read):
    table = jira(**{"Issue Type": np.where(IDS % 5 == 0, "Story", "Bug")})
    with pytest.raises(Question, match="'Story' as well as 'Bug'") as asked:
        read(table)
    is_the_tracker(read(table, **asked.value.choices[0].keywords), IDS % 5 > 0)


def test_counting_every_row_keeps_the_priorities_in_the_labels(read):
    labels = by(RANK, "P0", "P1", "P2", "P3") + by(IDS % 2, ",bug", ",enhancement")
    with pytest.raises(Question, match="'enhancement' as well as 'bug'") as asked:
        read(table := jira(Priority=None, Labels=labels, **{"Issue Type": None}))
    is_the_tracker(read(table, **asked.value.choices[1].keywords))


@pytest.mark.parametrize(
    ("scale", "beside"),
    [
        (("P1", "P2", "P3", "P4"), ("s3", "ui")),
        (("P0", "P1", "P2", "P3"), ("S1", "S2")),
        (("critical", "high", "medium", "low"), ("ui", "api")),
        (("P-critical", "P-high", "P-low", "needs-priority"), ("I-prioritize", "ui")),
    ],
)
def test_labels_of_another_kind_are_no_priorities(scale, beside, read):
    labels = by(RANK, *scale) + "," + by(IDS % 2, *beside)
    is_the_tracker(read(jira(Priority=None, Labels=labels)))


@pytest.mark.parametrize(
    ("name", "names", "place"),
    [
        ("Critical", ["1 - Critical", "2 - High"], 0),
        ("P2", ["1 - Critical", "2 - High"], 1),
        ("high", ["priority::highest", "priority::high"], 1),
        ("P1", ["S1", "S2"], None),
    ],
)
def test_a_priority_may_be_named_in_short(name, names, place):
    assert named(name, names) == place


def test_priorities_whose_words_tie_get_a_warning(read):
    with pytest.warns(InputWarning, match="urgency of 'important .*' and 'important .*' in"):
        read(jira(Priority=by(RANK, "critical", "important soon", "important later", "low")))


def test_unusual_priorities_get_a_warning_and_an_option(read):
    table = jira(Priority=by(RANK, "Red", "Amber", "Green", "Grey"))
    with pytest.warns(InputWarning, match="urgency of .* is not known.*priorities="):
        read(table)
    is_the_tracker(read(table, priorities="red,Amber,Green,Grey"))
    assert read(table, priorities=["Red"]).priorities == ("Red", "Other")


def test_the_rule_says_which_column_has_the_priorities(read):
    table = jira(
        Priority=by(IDS % 2, "P1", "P2"), Severity=by(RANK, "blocker", "major", "minor", "")
    )
    assert read(table).priorities == ("P1", "P2")
    is_the_tracker(tracker := read(table, wanted=["Blocker"]))
    assert tracker.priorities == ("blocker", "major", "minor", "No priority")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (jira(Created="2026-01-01 00:00"), "too short: it has 100 bugs over 1 day"),
        (jira(Created="02/sausis/26", **{"Due date": None}), "'Created' must be a date, but is"),
        (jira()[:10], "too short: it has 10 bugs"),
        (jira(Created=None, **{"Due date": None}), "no column with the date on which each bug was"),
        (jira(Resolved=None, Updated=None), "has closed bugs, but not the dates"),
        (jira()[["Issue key", "Created"]], "does not say which bugs were closed"),
        (
            jira(Resolved=np.where(IDS == 1050, "31/Feb/26", jira()["Resolved"])),
            "row 51.*not a date",
        ),
    ],
)
def test_what_cannot_be_read_is_refused(table, words, read):
    with pytest.raises(InputError, match=words):
        read(table)


def test_the_public_trackers(shared_data):
    with pytest.warns(InputWarning, match="leave out bugs created after 31 December 2024"):
        tracker = read_export(shared_data / "trackers/hadoop.csv", TableOptions(), ExportOptions())
    assert (len(tracker), tracker.is_open.sum()) == (2503, 770)
    assert tracker.priorities == ("Blocker", "Critical", "Major", "Minor", "Trivial")
    with pytest.warns(InputWarning, match="no open bugs"):
        tracker = read_export(
            shared_data / "trackers/bugzilla.csv", TableOptions(), ExportOptions()
        )
    assert tracker.priorities == ("blocker", "critical", "major", "normal", "minor", "trivial")
