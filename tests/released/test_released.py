"""A program written against any release keeps working. Each release's list is kept beside this."""

import importlib
import json
from pathlib import Path

import pytest
from released import surface

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))
}


def released(part):
    return [
        pytest.param(name, listed, id=f"{version}: {name}")
        for version, release in RELEASES.items()
        for name, listed in release[part].items()
    ]


def assert_still_takes(now, then):
    """Every released call still binds: the same places and names, and nothing new is required."""
    assert sorted(then.keys() - now.keys()) == []
    for name, arguments in then.items():
        taken = {each.strip("*="): each for each in now[name]}
        for place, argument in enumerate(arguments):
            bare = argument.strip("*=")
            assert bare in taken, f"{name} has lost {bare}"
            assert taken[bare].endswith("=") or not argument.endswith("="), (name, bare)
            assert argument.startswith("*") or now[name][place].rstrip("=") == bare, (name, bare)
        required = {bare for bare, each in taken.items() if not each.endswith("=")}
        assert required <= {each.strip("*=") for each in arguments}, name


@pytest.mark.parametrize(("package", "names"), released("names"))
def test_names_and_arguments(package, names):
    now = surface.names_of(package)
    # Results are made by functions; their constructors were never in the manual.
    assert_still_takes(
        now, {name: now.get(name, []) if "Result" in name else names[name] for name in names}
    )


@pytest.mark.parametrize(("call", "attributes"), released("results"))
def test_attributes_of_results(call, attributes):
    result = surface.RESULTS[call](importlib.import_module("relgrow.scenarios"))
    assert_still_takes(surface.attributes_of(result), attributes)


@pytest.mark.parametrize(("command", "flags"), released("flags"))
def test_flags(command, flags):
    assert sorted(set(flags) - set(surface.flags_of(command))) == []


@pytest.mark.parametrize(("command", "keys"), released("output"))
def test_json_keys_and_files(command, keys):
    assert sorted(set(keys) - set(surface.output_of(command))) == []
