"""The fields of the editor's forms, and the keys of a model that they stand for."""

from typing import NamedTuple


class Field(NamedTuple):
    """A dot in `key` leads into a mapping. `hint` shows while it is empty."""

    key: str
    label: str
    hint: str = ""
    choices: tuple[str, ...] = ()
    is_list: bool = False
    is_words: bool = False


class Kind(NamedTuple):
    """A kind of evidence. An entry is of this kind if it has the `mark`, or else the first key."""

    label: str
    fields: tuple[Field, ...]
    mark: tuple[str, str] | None = None


# These two make a given value into a lognormal.
SPREAD = Field("error_factor", "Error factor, if uncertain", "none")
CENTRE = Field("centre", "The value is then the", "median", choices=("mean",))
_FAILURES = Field("failures", "Failures")
_LIVES = (
    Field("failure_times", "Ages at failure, one a line", is_list=True),
    Field("suspensions", "Ages of the survivors, one a line", is_list=True),
)
KINDS = {
    "trials": Kind("Pass/fail tests", (Field("trials", "Trials"), _FAILURES)),
    "successes": Kind("Successes and failures", (Field("successes", "Successes"), _FAILURES)),
    "test_time": Kind(
        "Time on test", (Field("test_time", "Time on test", "e.g. 5000 h"), _FAILURES)
    ),
    "missions": Kind("Missions on test", (Field("missions", "Missions"), _FAILURES)),
    "weibull": Kind(
        "Lives that wear out (Weibull)",
        (
            *_LIVES,
            Field("shape", "Shape, if known"),
            Field("scale", "Scale, if known"),
            Field("location", "Failure-free age, if known"),
        ),
        ("life", "weibull"),
    ),
    "lognormal": Kind(
        "Lives that wear out (lognormal)",
        (*_LIVES, Field("sigma", "Sigma, if known"), Field("median", "Median, if known")),
        ("life", "lognormal"),
    ),
    "reliability": Kind(
        "A given reliability", (Field("reliability", "Reliability", "e.g. 0.999"),)
    ),
    "unreliability": Kind(
        "A given chance of failure",
        (Field("unreliability", "Chance of failure", "e.g. 1e-3"), SPREAD, CENTRE),
    ),
    "failure_rate": Kind(
        "A given failure rate",
        (Field("failure_rate", "Failure rate", "e.g. 1e-5 /h"), SPREAD, CENTRE),
    ),
    "mtbf": Kind("A given MTBF", (Field("mtbf", "MTBF", "e.g. 50000 h"), SPREAD, CENTRE)),
    "same_as": Kind(
        "Another unit of a design", (Field("same_as", "Same design as", is_words=True),)
    ),
    "unquantified": Kind("Nothing is known yet", (), ("unquantified", "true")),
}
_PRIORS = ("uniform", "jeffreys", "classical")
_DESCRIPTION = Field("description", "Description", is_words=True)
FURTHER = {
    "Use and prior": (
        Field("operating_time", "Running time", "the mission"),
        Field("demands", "Demands", "1"),
        Field("age", "Age at the start", "new"),
        Field("dormancy", "Share of its rate in standby", "0"),
        Field("prior", "Prior", "the model's", _PRIORS),
        Field("test_cost", "Cost of a test"),
        _DESCRIPTION,
    ),
    "Repair and proof tests": (
        Field("mttr", "Mean time to repair"),
        Field("repair_rate", "Repair rate"),
        Field("repairs", "Repairs seen"),
        Field("repair_time", "Total time of the repairs"),
        Field("test_interval", "Proof test interval"),
        Field("first_test", "First proof test"),
        Field("diagnostic_coverage", "Diagnostic coverage", "0"),
        Field("test_coverage", "Proof test coverage", "1"),
    ),
}
BLOCK_TESTS = (Field("trials", "Whole missions tried"), _FAILURES)
BETA = Field("beta", "Beta factor", "none")
SETTINGS = (
    Field("name", "Model name", is_words=True),
    Field("mission_time", "Mission time", "e.g. 720 hours"),
    Field("requirement.reliability", "Required reliability", "none"),
    Field("requirement.confidence", "At confidence", "on the mean"),
    Field("requirement.unreliability", "Or most unreliability"),
    Field("requirement.mtbf", "Or required MTBF"),
    Field("requirement.availability", "Or required availability"),
    Field("requirement.unavailability", "Or most unavailability"),
    Field("time_unit", "Unit of bare times", "the mission's", is_words=True),
    Field("prior", "Prior", "uniform", _PRIORS[1:]),
    Field("method", "Bound", "bayesian", ("confidence",)),
    Field("measure", "Measure", "reliability", ("availability", "instant")),
    _DESCRIPTION,
)
PART_FIELDS = tuple(
    field for each in (*(it.fields for it in KINDS.values()), *FURTHER.values()) for field in each
)
