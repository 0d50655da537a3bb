import numpy as np
import pandas as pd
import pytest
from cases import single
from scipy import stats

from relgrow.scenarios import load_scenario
from relgrow.simulator import InputError, InputWarning

NOTEPAD = """horizon = 10
[[faults]]
name = "défaut"
[[users]]
name = "Zoë"
demand_rate = 1
trigger = { "défaut" = 0.25 }
"""
WITH_TABLE = """horizon = 10
trigger_table = {source}
[[users]]
name = "web"
demand_rate = 1
[[users]]
name = "batch"
demand_rate = 1
"""
OPERATIONS = [
    {"name": "e", "size": 0.1, "operation": "edit", "count": 2},
    {"name": "p", "size": 0.2, "operation": "print"},
    {"name": "any", "size": 0.01},
]


def q(source):
    return load_scenario(source).model.profiles.trigger


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_scenario_saved_by_notepad(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes(NOTEPAD.replace("\n", "\r\n").encode(encoding))
    model = load_scenario(path).model
    assert (model.faults.names, model.groups[0].name) == (("défaut",), "Zoë")
    assert model.profiles.trigger.tolist() == [[0.25]]


def test_q_from_operations_and_explicit_values():
    users = [
        {"name": "equal", "demand_rate": 1},
        {"name": "editor", "demand_rate": 1, "profile": {"edit": 0.9, "print": 0.1}},
        {"name": "own", "demand_rate": 1, "trigger": {"e[2]": 0.3, "e": 0.02, "any": 0}},
    ]
    expected = [[0.05, 0.05, 0.1, 0.01], [0.09, 0.09, 0.02, 0.01], [0.02, 0.3, 0.1, 0]]
    assert q({"horizon": 1, "faults": OPERATIONS, "users": users}) == pytest.approx(
        np.array(expected)
    )


def test_an_operation_without_faults_is_pointed_out_unless_it_is_listed():
    keys = single({"operation": "edit"}, {"profile": {"edit": 0.25, "browse": 0.75}})
    with pytest.warns(InputWarning, match="'browse'"):
        assert q(keys).item() == 0.025
    assert q(keys | {"operations": ["browse", "edit"]}).item() == 0.025


def test_q_that_sum_to_one_but_for_rounding_are_accepted():
    assert q(single({"size": 1 / 49, "count": 49})).sum() == pytest.approx(1)


@pytest.mark.parametrize("name", ["q.csv", "semicolons.csv", "q.xlsx"])
def test_q_from_a_table(tmp_path, name):
    table = pd.DataFrame({"fault": ["007", "b"], "Batch": [0.25, None], "web": [1e-6, 0.5]})
    source = f'"{name}"'
    if name.endswith("xlsx"):
        with pd.ExcelWriter(tmp_path / name) as book:
            table.assign(web=0).to_excel(book, sheet_name="old", index=False)
            table.to_excel(book, sheet_name="new", index=False)
        source = f'{{ file = "{name}", sheet = "new" }}'
    else:
        style = {"sep": ";", "decimal": ","} if name.startswith("semi") else {}
        table.to_csv(tmp_path / name, index=False, **style)
    (tmp_path / "mine.toml").write_text(WITH_TABLE.format(source=source))
    model = load_scenario(tmp_path / "mine.toml").model
    assert model.faults.names == ("007", "b")
    assert model.profiles.trigger.tolist() == [[1e-6, 0.5], [0.25, 0]]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("fault,web,batch\na,0.1,0.1\nb,1.5,0\n", "row 3: web = 1.5"),
        ("fault,web,batch\na,0.1,lots\n", "lots"),
        ("fault,web,batch\na,0.1,NaN\n", "NaN"),
        ("fault,web,batch\na,0.1,0\na,0.1,0\n", "row 3: the fault 'a' is a duplicate"),
        ("fault,web,bach\na,0.1,0\n", "did you mean 'batch'?"),
        ("web,batch\n0.1,0.2\n", "first column"),
    ],
)
def test_a_bad_table_of_q(tmp_path, rows, words):
    (tmp_path / "q.csv").write_text(rows)
    (tmp_path / "mine.toml").write_text(WITH_TABLE.format(source='"q.csv"'))
    with pytest.raises(InputError) as caught:
        load_scenario(tmp_path / "mine.toml")
    assert "q.csv" in str(caught.value)
    assert words in str(caught.value)


def test_a_table_of_q_in_another_order_and_with_remarks(tmp_path):
    (tmp_path / "q.csv").write_text("Batch,Fault,notes,web\n0.25,a,see ticket 7,0.1\n0,b,,0.5\n")
    (tmp_path / "mine.toml").write_text(WITH_TABLE.format(source='"q.csv"'))
    with pytest.warns(InputWarning, match="left out the column 'notes'"):
        model = load_scenario(tmp_path / "mine.toml").model
    assert model.faults.names == ("a", "b")
    assert model.profiles.trigger.tolist() == [[0.1, 0.5], [0.25, 0]]


def test_growth_from_a_table(tmp_path):
    (tmp_path / "base.csv").write_text("time,count\n0,10\n4,30\n")
    streams = load_scenario(single(user={"growth": str(tmp_path / "base.csv")})).model.streams
    assert sorted((s.start, s.count) for s in streams) == [(0, 10), (4, 20)]


def test_sizes_drawn_once_depend_on_the_population_seed_alone():
    keys = single({"count": 5000, "size": {"distribution": "gamma", "shape": 0.5, "rate": 2e4}})
    assert np.array_equal(q(keys), q(keys))
    assert not np.array_equal(q(keys), q(keys | {"population_seed": 1}))
    assert stats.kstest(q(keys)[0], stats.gamma(0.5, scale=5e-5).cdf).pvalue > 1e-4


def test_members_scatter_around_their_group_as_documented():
    user = {"count": 20_000, "spread": 0.2, "profile": {"edit": 0.7, "print": 0.3}}
    shares = q(single(user=user) | {"faults": OPERATIONS})[:, 2] / 0.2
    law = stats.beta(0.3 * 4, 0.7 * 4)
    assert (law.mean(), law.var()) == pytest.approx((0.3, 0.2 * 0.3 * 0.7))
    assert stats.kstest(shares, law.cdf).pvalue > 1e-4


def test_other_values_by_path_leave_the_original_alone():
    scenario = load_scenario(single({"name": "v1.2"}, {"report": 0.5}))
    changed = scenario.with_values(
        {"faults.v1.2.size": np.float64(0.3), "users.*.report.v1.2": 0.1}
    )
    assert (changed.model.profiles.trigger.item(), changed.model.profiles.report.item()) == (
        0.3,
        0.1,
    )
    assert scenario.to_dict()["users"][0]["report"] == 0.5
    with pytest.raises(InputError, match="did you mean 'ann'"):
        scenario.with_values({"users.an.count": 2})
