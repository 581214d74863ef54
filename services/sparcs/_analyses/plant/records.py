"""The parts of a result that tell of sequences, end states and several tops."""

from typing import Literal

from sparcs._analyses.result import Record


class InitiatorValue(Record):
    """At component means: the sum of its sequences' probabilities, and the chance of any of them.

    `frequency` is its mean, or None if the model gives none.
    """

    name: str
    frequency: float | None
    sum_of_sequences: float
    any_sequence: float


class SequenceValue(Record):
    """`probability` is given the initiator, and `frequency` is that times the initiator's."""

    initiator: str
    name: str
    probability: float
    frequency: float | None
    end_state: str | None


class EndStateValue(Record):
    """With no `name`, this is all sequences together.

    `frequency` is None unless each initiator has one. `probability` is None unless there is only
    one initiator, and is then given that.
    """

    name: str | None
    frequency: float | None
    probability: float | None


class TopValue(Record):
    name: str
    reliability: float
    unreliability: float


class Quantile(Record):
    """`percent` of the trials have a lower value. `interval` is its 95% Monte Carlo interval.

    Its upper end is None when the trials are too few to give one.
    """

    percent: float
    value: float
    interval: tuple[float, float | None]


class Spread(Record):
    """The distribution of a frequency; or of a probability, where no frequency is known.

    `bound` is the upper percentile at the confidence of the result's own bound.
    """

    name: str | None
    quantity: Literal["frequency", "probability"]
    at_component_means: float
    mean: float
    mean_interval: tuple[float, float | None]
    bound: Quantile
    percentiles: list[Quantile]


class SequenceSpread(Spread):
    initiator: str
    end_state: str | None
