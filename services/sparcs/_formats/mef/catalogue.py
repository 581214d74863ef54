"""All that a set of MEF files defines, and what each reference to it means."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from pathlib import PureWindowsPath

from sparcs._errors import InputError
from sparcs._formats.mef.elements import Element
from sparcs._model.limits import MAX_NAME_LENGTH

EVENT_KINDS = ("gate", "basic-event", "house-event")
# These describe accident sequences. No fault tree's probability depends on them.
SEQUENCE_TAGS = frozenset(
    {
        "define-event-tree",
        "define-initiating-event",
        "define-initiating-event-group",
        "define-consequence",
        "define-consequence-group",
        "define-rule",
    }
)
_UNSUPPORTED_TAGS = SEQUENCE_TAGS | {
    "define-alignment",
    "define-substitution",
    "define-extern-library",
    "define-extern-function",
}
_KINDS = {f"define-{kind}": kind for kind in (*EVENT_KINDS, "parameter", "CCF-group")}
_CONTAINERS = ("define-fault-tree", "define-component")
_REMARKS = ("label", "attributes")
_DEEPEST_CONTAINER = 100


@dataclass(slots=True, eq=False)
class Entry:
    """One definition. `name` is unique among those of its kind: a private one has its path."""

    kind: str
    name: str
    scope: str
    element: Element
    body: list[Element]
    group: "Entry | None" = None

    @property
    def title(self) -> str:
        return f"{self.kind.replace('-', ' ')} {self.name!r}"

    def only_child(self) -> Element:
        if len(self.body) != 1:
            what = "formula" if self.kind == "gate" else "value"
            self.element.refuse(f"{self.title} must hold one {what}, got {len(self.body)}")
        return self.body[0]

    def part(self, tag: str) -> Element:
        found = [child for child in self.body if child.tag == tag]
        if len(found) != 1:
            self.element.refuse(f"{self.title} must hold one <{tag}>, got {len(found)}")
        return found[0]


def label_of(element: Element) -> str:
    labels = (child.text for child in element.children if child.tag == "label")
    return " ".join(" ".join(labels).split())


def attribute_of(element: Element, name: str) -> str | None:
    """Return one of the free `<attributes>` that MEF lets a tool attach to a definition."""
    for child in element.children:
        if child.tag == "attributes":
            for attribute in child.children:
                if attribute.attributes.get("name") == name:
                    return attribute.attributes.get("value")
    return None


@dataclass(slots=True)
class Catalogue:
    roots: list[Element]
    entries: dict[str, list[Entry]] = field(default_factory=dict)
    unsupported: list[Element] = field(default_factory=list)
    # Keyed by (family, name or path). The three kinds of event are one family.
    _public: dict[tuple[str, str], Entry] = field(default_factory=dict)
    _by_path: dict[tuple[str, str], Entry] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.entries = {kind: [] for kind in _KINDS.values()}
        groups: list[tuple[Entry, bool]] = []
        for root in self.roots:
            if root.tag not in ("opsa-mef", "open-psa"):
                root.refuse(f"an Open-PSA file starts with <opsa-mef>, got <{root.tag}>")
            self._add_contents(root, "", True, groups, depth=0)
        for group, is_public in groups:
            self._add_members(group, is_public)

    def find(self, family: str, reference: str, scope: str) -> Entry | None:
        """Look in the referrer's container, among public names, then in outer containers."""
        found = self._by_path.get((family, f"{scope}.{reference}"))
        found = found or self._public.get((family, reference))
        while found is None and scope:
            scope = scope.rpartition(".")[0]
            found = self._by_path.get((family, f"{scope}.{reference}")) if scope else None
        return found or self._by_path.get((family, reference))

    def names(self, *kinds: str) -> list[str]:
        return [entry.name for kind in kinds for entry in self.entries[kind]]

    def _add_contents(
        self,
        container: Element,
        scope: str,
        is_public: bool,
        groups: list[tuple[Entry, bool]],
        depth: int,
    ) -> None:
        if depth > _DEEPEST_CONTAINER:
            container.refuse(f"containers nest more than {_DEEPEST_CONTAINER} deep")
        if len(scope) > MAX_NAME_LENGTH:
            container.refuse(f"the path of a container may have {MAX_NAME_LENGTH} characters")
        for child in container.children:
            if child.tag in _KINDS:
                public = _is_public(child, is_public)
                entry = self._add(_KINDS[child.tag], child, scope, public)
                if entry.kind == "CCF-group":
                    groups.append((entry, public))
            elif child.tag in _CONTAINERS:
                inner = f"{scope}.{child.required('name')}" if scope else child.required("name")
                self._add_contents(child, inner, _is_public(child, is_public), groups, depth + 1)
            elif child.tag == "model-data":
                self._add_contents(child, scope, is_public, groups, depth + 1)
            elif child.tag in _UNSUPPORTED_TAGS:
                self.unsupported.append(child)
            elif child.tag.rpartition(":")[2] == "include":
                self._require_included(child)
            elif child.tag not in _REMARKS:
                child.refuse(f"<{child.tag}> is not a definition that Open-PSA has")

    def _require_included(self, include: Element) -> None:
        """No file is opened on another's word: each must be among those given."""
        wanted = include.attributes.get("href") or include.attributes.get("file") or ""
        given = {PureWindowsPath(root.file).name for root in self.roots if root.file}
        if PureWindowsPath(wanted).name not in given:
            include.refuse(f"external references are not followed; give {wanted!r} with this file")

    def _add(self, kind: str, element: Element, scope: str, is_public: bool) -> Entry:
        name = element.required("name")
        if len(name) > MAX_NAME_LENGTH:
            element.refuse(f"a name may have {MAX_NAME_LENGTH} characters, got {len(name):,}")
        path = f"{scope}.{name}" if scope else name
        body = [child for child in element.children if child.tag not in _REMARKS]
        entry = Entry(kind, name if is_public else path, scope, element, body)
        family = "event" if kind in EVENT_KINDS else kind
        earlier = self._by_path.setdefault((family, path), entry) if scope else entry
        if earlier is entry and (is_public or not scope):
            earlier = self._public.setdefault((family, name), entry)
        if earlier is not entry:
            element.refuse(f"{name!r} is defined twice; the other is at {earlier.element.place}")
        self.entries[kind].append(entry)
        return entry

    def _add_members(self, group: Entry, is_public: bool) -> None:
        """A group defines its members. A definition elsewhere may only give one a label."""
        for member in group.part("members").children:
            if member.tag not in ("basic-event", "event"):
                member.refuse(f"the members of a group are basic events, got <{member.tag}>")
            entry = self.find("event", member.required("name"), group.scope)
            if entry is None or not (is_public or entry.scope == group.scope):
                entry = self._add("basic-event", member, group.scope, is_public)
            elif entry.group is not None:
                member.refuse(f"{entry.title} is in {entry.group.title} already")
            elif entry.kind != "basic-event" or entry.body:
                member.refuse(
                    f"{group.title} gives {entry.name!r} its probability, "
                    f"but {entry.element.place} defines it too"
                )
            entry.group = group


def _is_public(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "public", "private"):
        element.refuse(f"a role is public or private, got {role!r}")
    return inherited if role is None else role == "public"


def inputs_first(inputs: Mapping[Entry, Iterable[Entry]]) -> list[Entry]:
    """Order definitions so that each follows those that it refers to."""
    try:
        return list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        loop: list[Entry] = error.args[1][::-1]
        names = " -> ".join(entry.name for entry in loop)
        cause = f"{loop[0].kind}s refer to each other in a cycle: {names}"
        raise InputError(loop[0].element.fault(cause)) from None
