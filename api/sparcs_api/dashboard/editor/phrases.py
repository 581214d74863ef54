"""Says a fault or a warning in the words of the editor's forms."""

import re

from sparcs import Fault, InputError
from sparcs._errors import KeyPath
from sparcs._inner import forms
from sparcs_api.dashboard.messages import for_a_page

_MOST_CAUSES = 5
_LABELS = {
    **{it.key: it.label.partition(",")[0] for it in (*forms.PART_FIELDS, *forms.SETTINGS)},
    "at_least": "Number needed",
    "of": "Members",
    "mttr": "Mean time to repair",
    "same_as": "Same design as",
    "time_unit": "Unit of bare times",
    "centre": "Centre",
    "needed": "Number needed",
    "beta": "Beta factor",
    "common_cause": "Common cause",
    **dict.fromkeys(("series", "parallel", "standby"), "The group"),
}
_KEYS = "|".join(key for key in _LABELS if key.isidentifier() and ("_" in key or key == "mttr"))
# What is in quotes is the user's own.
_KEY = re.compile(rf"""'[^']*'|"[^"]*"|(?<![\w-])`?({_KEYS})`?(?![\w-])""")
# The editor has no options for reading a table, but its cells can be changed where they are.
_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"(?<=\.) `sparcs [^.]*\.?$", ""),
        (r" \(if a table supplies[^)]*\)", ""),
        (r"write failures: 0 if", "enter 0 if"),
        (r"needs one of trials, successes, .*", "needs its trials, its time on test or a value"),
        (r"needs failure_times or suspensions", "needs ages at failure or of survivors"),
        (r"(?:add )?`measure: (\w+)`", r"set “Measure” to \1"),
        (r"give `(shape|sigma)`,", r"give its \1,"),
        (r"\bb_life\b", "B-life"),
        (r"^unknown name '.*'; list it under components.*", "has no evidence yet"),
        (r"^run cannot", "a run cannot"),
        (r"Give --component NAME .*", "Select the part and tick the box, or add a column of names"),
        (r"Say what a heading means with --column.*", "Change the headings to say so"),
        (r"Say what one means, .*--column.*", "If one of them counts, change its heading"),
        (r", or say which counts with --column", ""),
        (r"(?:give )?--column ignore=(\S+?)(?: or component=\S+)?(?=[;.]|$)", r"remove \1"),
        (r"""(?:give )?--column "?(\w+)=HEADING""", r"head its column “\1”"),
        (r"""(?:give )?--column "?(\w+)=[^;.]*""", r"head that column “\1”"),
    )
]


def in_words(message: str) -> str:
    return _KEY.sub(lambda it: f"“{_LABELS[it[1]]}”" if it[1] else it[0], _for_the_editor(message))


def _for_the_editor(message: str) -> str:
    for pattern, words in _REWORDINGS:
        message = pattern.sub(words, message)
    return for_a_page(message)


def as_sentence(notice: str) -> str:
    """The editor's own notices are sentences already. The library's warnings are not."""
    said = in_words(notice)
    return said if notice.endswith(".") else f"{said[:1].upper()}{said[1:]}."


def cause_of(fault: Fault, keys: KeyPath) -> str:
    """`keys` lead from the block at fault to its field. A slip in a key needs the real keys."""
    if fault.code == "unknown_key":
        return f"“{fault.path[-1]}” is an {fault.cause}"
    words = [step for step in keys if isinstance(step, str) and step != "model"]
    known = (_LABELS.get(it) for it in (".".join(words), *reversed(words)))
    label = next(filter(None, known), words[-1].replace("_", " ") if words else "")
    is_predicate = re.match(
        r"(must|is|are|cannot|has|needs?|may|applies|means|belongs)\b", fault.cause
    )
    lead = f"{label}{' ' if is_predicate else ': '}" if label else ""
    return re.sub("^Or ", "The ", lead) + in_words(fault.cause)


def refusal_of(error: InputError) -> str:
    causes = "; ".join(map(_placed, error.faults[:_MOST_CAUSES])).removesuffix(".")
    rest = len(error.faults) - _MOST_CAUSES
    more = f"; and {rest:,} more" if rest > 0 else ""
    return f"{causes[:1].upper()}{causes[1:]}{more}{'' if causes.endswith('?') else '.'}"


def _placed(fault: Fault) -> str:
    if fault.file == "the cells":
        # Its cause names the row, and the headings that it names must stay as they are spelt.
        return _for_the_editor(fault.cause if fault.line else f"the table {fault.cause}")
    is_of_entry = fault.path[:1] in (("components",), ("modules",))
    name = fault.name or (fault.path[1] if is_of_entry and fault.path[1:] else None)
    cause = cause_of(fault, fault.path[2:] if is_of_entry else fault.path)
    return ": ".join(str(it) for it in (fault.line and f"line {fault.line}", name, cause) if it)
