"""Rewords messages that were written for the command or the API, so that they fit a page."""

import re

_READING = "“How to read the table”"
_OPTIONS = "under “Options for the model”"
# A quote before the dashes marks a user's own name.
_FLAG = r"(?<![\w'\"-])--"

# In order. A flag that no page has a control for is left to the general ones at the end.
_REWORDINGS = [
    (re.compile(pattern), words)
    for pattern, words in (
        (r"goes with --data\b", "has a field of its own"),
        (r"give it with --data\b", "add it to the form"),
        (r"give a table with --data\b", "a table has a field of its own"),
        (r" with --column MEANING=HEADING", f" under {_READING}"),
        (r" with --column(?:, as in \w+=HEADING)?(?! \w+=)", f" under {_READING}"),
        (r"Give --component NAME", "Fill in “All rows are of the part”"),
        (r"(?:give )?--column (\w+)=HEADING", rf"mark a column as “\1” under {_READING}"),
        (r"(?:give )?--column (\w+)=", rf"under {_READING} choose “\1” for "),
        (r"choose “ignore” for", "choose “Nothing: leave it out” for"),
        (r"exact --cuts or --paths", "the command line's exact analysis"),
        (r" or component=", " or “component” for "),
        (
            r"name each sheet that counts, as in .*",
            f"name what counts in “Sheet”, under {_READING}",
        ),
        (rf"{_FLAG}top(?=:| ['\"])", "“Top”"),
        (rf"{_FLAG}top\b", f"“Top”, {_OPTIONS}"),
        (rf"{_FLAG}mission-time\b", f"“Mission time”, {_OPTIONS}"),
        (rf"{_FLAG}skip-unknown\b", "“Unknown parts”"),
        (r"\b([Ss]et) repeats\b", r"\1 “Repeats”"),
        (r"\bbefore evidence_since\b", "before the design's start date"),
        (r"(?<=give )evidence_since\b|\ban evidence_since\b", "a start date for its evidence"),
        (r"\bevidence_since is (now|gone)\b", r"evidence's start date is \1"),
        (r"\bhad no time_unit\b", "had no unit of time"),
        (r"^the body is larger", "what you sent is larger"),
        (
            rf"(?:`sparcs \w+ |`)?{_FLAG}([a-z][a-z-]+) ([\w%]+)`",
            r"the command line's “\1” option, set to \2,",
        ),
        (rf"`?{_FLAG}([a-z][a-z-]+)`?", r"the command line's “\1” option"),
        (r"(?<=\. )the(?= command line's)", "The"),
        (r"” option (bayesian|confidence|scram|standard)\b", r"” option set to \1"),
        (r"`sparcs advise` shows", "“What to test next”, on a system's page, shows"),
        (r"`([^`\n]+)`", r"“\1”"),
    )
]


def for_a_page(message: str) -> str:
    for pattern, words in _REWORDINGS:
        message = pattern.sub(words, message)
    return message
