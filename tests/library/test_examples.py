"""Every public name has a docstring with an example, and every example gives what it shows."""

import doctest
import inspect
import re
import shutil

import pytest

import sparcs
from benchmarks.commands import Serve
from sparcs._client.fleet import Schedules, Systems
from sparcs._formats.overrides import Overrides
from tests.support.cases import EXAMPLES, ROOT
from tests.support.transcripts import replay_pycon

NAMES = [name for name in sparcs.__all__ if name != "__version__"]
PUBLIC = {name: getattr(sparcs, name) for name in NAMES}
PUBLIC |= {"Client.systems": Systems, "Client.schedules": Schedules}


def members_of(thing):
    """The methods and properties that a class brings, less those that it only overrides."""
    if not inspect.isclass(thing):
        return {}
    inherited = [base for base in thing.__mro__[1:] if base in PUBLIC.values()]
    return {
        key: member
        for base in thing.__mro__
        if base.__module__.startswith("sparcs")
        for key, member in vars(base).items()
        if not key.startswith(("_", "model_")) and not any(hasattr(b, key) for b in inherited)
        if inspect.isfunction(member) or isinstance(member, property)
    }


def code_in(thing):
    return "".join(e.source for e in doctest.DocTestParser().get_examples(thing.__doc__ or ""))


DOCUMENTED = {"sparcs": sparcs, **PUBLIC}
DOCUMENTED |= {f"{n}.{key}": m for n, it in PUBLIC.items() for key, m in members_of(it).items()}


def test_every_public_name_has_a_docstring_with_an_example():
    lacking = [name for name, thing in PUBLIC.items() if not code_in(thing)]
    for name, thing in PUBLIC.items():
        for key, member in members_of(thing).items():
            is_shown = re.search(rf"\.{key}\b", code_in(thing) + code_in(member))
            if not (member.__doc__ and is_shown):
                lacking.append(f"{name}.{key}")
    assert lacking == []


REFERENCE = (ROOT / "docs" / "library.md").read_text("utf-8")


def test_the_reference_names_every_public_name():
    assert [name for name in sparcs.__all__ if not re.search(rf"`{name}\b", REFERENCE)] == []


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if members_of(thing)])
def test_the_reference_has_every_member_in_the_section_on_its_class(name):
    sections = re.split(r"^#+ ", REFERENCE, flags=re.MULTILINE)
    own = [it for it in sections if it.startswith(f"{name}\n")]
    section = (own or [it for it in sections if f"| `{name}` |" in it])[0]
    assert [key for key in members_of(PUBLIC[name]) if not re.search(rf"`{key}\b", section)] == []


@pytest.mark.parametrize("name", [name for name, it in PUBLIC.items() if inspect.isfunction(it)])
def test_the_reference_has_exactly_the_arguments_of_each_function(name):
    listed = set(re.findall(r"\w+", re.search(rf"`{name}\((.*?)\)`", REFERENCE)[1]))
    taken = set(inspect.signature(PUBLIC[name]).parameters)
    if name in ("load", "loads"):
        table = REFERENCE.partition("| keyword | meaning |\n")[2].partition("\n\n")[0]
        listed |= {
            key for row in table.splitlines() for key in re.findall(r"\w+", row.split("|")[1])
        }
        taken = taken - {"options"} | set(Overrides.__annotations__)
    assert listed == taken


@pytest.fixture(scope="module")
def own_service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    with Serve(folder / "log", {"data_dir": folder / "data"}, workers=1) as running:
        yield running


@pytest.mark.parametrize("name", [name for name, thing in DOCUMENTED.items() if code_in(thing)])
def test_the_example_gives_what_it_shows(name, request, tmp_path, monkeypatch):
    thing = DOCUMENTED[name]
    if "Client(" in code_in(thing):
        monkeypatch.setenv("SPARCS_SERVER", request.getfixturevalue("own_service").url)
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    replay_pycon(thing.__doc__, {"sparcs": sparcs})
