"""Small Open-PSA files for tests, and SCRAM's answer for one."""

import subprocess
from xml.etree import ElementTree

from sparcs._formats.loading import load_bytes
from tests.support.programs import need


def tag(name, /, *children, **attributes):
    """Write an element on lines of its own. A number becomes a `<float>`."""
    inside = "".join(c if isinstance(c, str) else f'<float value="{c!r}"/>\n' for c in children)
    written = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{written}>\n{inside}</{name}>\n" if children else f"<{name}{written}/>\n"


TIME = tag("system-mission-time")


def ref(name):
    return tag("event", name=name)


def gate(name, formula):
    return tag("define-gate", formula, name=name)


def event(name, expression):
    return tag("define-basic-event", expression, name=name)


def parameter(name, expression, **attributes):
    return tag("define-parameter", expression, name=name, **attributes)


def tree(*definitions, outside=""):
    return tag("opsa-mef", tag("define-fault-tree", *definitions, name="tree"), outside)


def one_event(expression, *others):
    return tree(gate("top", ref("a")), event("a", expression), *others)


def read(text, **options):
    return load_bytes([("tree.xml", text.encode())], **options)


def scram_probability(text, folder, *options):
    """SCRAM prints six digits."""
    path = folder / "for-scram.xml"
    path.write_text(text, encoding="utf-8")
    command = [need("scram"), "--probability", "true", "--ccf", "true", "--limit-order", "1"]
    done = subprocess.run([*command, *options, path], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    [result] = ElementTree.fromstring(done.stdout).iter("sum-of-products")
    return float(result.attrib["probability"])
