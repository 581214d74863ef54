"""Sequences, end states and several tops, for people."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sparcs._analyses.assessment.result import Assessment
from sparcs._analyses.exact.result import ExactResult
from sparcs._analyses.plant.records import EndStateValue, Quantile, SequenceSpread, Spread
from sparcs._model.plant import frequency_of, per
from sparcs._report import estimates
from sparcs._report.view import Bars, Cell, Chart, Element, Line, Mark, Number, Table, marked
from sparcs._report.views.essentials import as_bound, contributors_table, few_percents
from sparcs._text.numbers import level, probability, quantity
from sparcs._text.words import counted

_MOST_BARS = 15
_FEW_CONTRIBUTORS = 5
_MOST_IN_A_HEADLINE = 4
_SHOWN_PERCENTS = (5, 50, 95)
_NO_VALUE = Number(None, "")


def exact_headline(result: ExactResult) -> str:
    watched, states = result.watched, result.end_states or []
    assert watched is not None
    shown = states if watched.name is None and 0 < len(states) <= _MOST_IN_A_HEADLINE else [watched]
    said = [text for each in shown if (text := _at_means(each, result.frequency_unit))]
    if not said:
        count = counted(len(result.sequences or ()), "sequence")
        return f"The {count} have a probability each, given their initiator, and no frequency."
    return f"At component means, {'; '.join(said)}."


def _at_means(value: EndStateValue, unit: str | None) -> str | None:
    if value.frequency is not None:
        return f"{frequency_of(value.name)} is {quantity(value.frequency)} {per(unit)}"
    if value.probability is not None:
        return f"{_chance_of(value.name)} is {_chance(value.probability).text}"
    return None


def _chance_of(name: str | None) -> str:
    return f"the probability of {name or 'any sequence'}, given the initiator,"


def _chance(value: float | None) -> Number:
    return _NO_VALUE if value is None else Number(value, probability(value, 1 - value))


def _frequency(value: float | None) -> Number:
    return _NO_VALUE if value is None else Number(value, quantity(value))


def exact_parts(result: ExactResult) -> Iterator[Element]:
    frequency = f"frequency ({per(result.frequency_unit)})"
    if result.tops:
        rows: list[list[Cell]] = [
            [
                each.name,
                *(
                    estimates.on_side(side, each.reliability, each.unreliability)
                    for side in ("reliability", "unreliability")
                ),
            ]
            for each in result.tops
        ]
        yield Table("tops", "Tops", ("top", "reliability", "unreliability"), rows)
    if not result.sequences:
        return
    ordered = sorted(result.sequences, key=lambda it: (-(it.frequency or 0), -it.probability))
    rows = [
        [
            it.initiator,
            it.name,
            it.end_state or "",
            _chance(it.probability),
            _frequency(it.frequency),
        ]
        for it in ordered
    ]
    columns = ("initiator", "sequence", "end state", "probability", frequency)
    note = "A sequence's probability is given its initiator."
    yield Table("sequences", "Sequences, the most frequent first", columns, rows, note)
    if _has_end_states(result):
        rows = [
            [it.name or "", _chance(it.probability), _frequency(it.frequency)]
            for it in result.end_states or ()
        ]
        yield Table("end_states", "End states", ("end state", "probability", frequency), rows)
    yield _initiators(result)
    yield from _bars(result, [(it.initiator, it.name, it.frequency) for it in ordered])


def _has_end_states(result: ExactResult | Assessment) -> bool:
    """Where each is only a sequence under its own name, their table would say nothing new."""
    sequences, states = result.sequences or [], result.end_states or []
    return bool(states) and (
        len(states) != len(sequences) or any(it.end_state != it.name for it in sequences)
    )


def _initiators(result: ExactResult | Assessment) -> Table:
    rows: list[list[Cell]] = [
        [it.name, *map(_frequency, (it.frequency, it.sum_of_sequences, it.any_sequence))]
        for it in result.initiators or ()
    ]
    mean = f"mean frequency ({per(result.frequency_unit)})"
    columns = ("initiator", mean, "sum of its sequences", "chance of any")
    return Table("initiators", "Initiators", columns, rows)


def _bars(
    result: ExactResult | Assessment, sequences: Sequence[tuple[str, str, float | None]]
) -> Iterator[Chart]:
    """Chart the sequences of the watched end state, since a safe one would dwarf them."""
    watched = result.watched.name if result.watched else None
    own = {
        (it.initiator, it.name) for it in result.sequences or () if watched in (None, it.end_state)
    }
    are_several = len(result.initiators or ()) > 1
    bars = {
        f"{initiator}: {name}" if are_several else name: value
        for initiator, name, value in sequences
        if value and (initiator, name) in own
    }
    if names := list(bars)[:_MOST_BARS]:
        title = f"Leading sequences{f' of {watched}' if watched else ''}"
        layer = Bars("frequency", names, [bars[name] for name in names])
        yield Chart(title, f"frequency {per(result.frequency_unit)}", "", [layer])


def stated(spread: Spread, unit: str | None) -> str:
    """Give a bound and the mean in a sentence, without its capital or its full stop."""
    is_frequency = spread.quantity == "frequency"
    subject = frequency_of(spread.name) if is_frequency else _chance_of(spread.name)
    suffix, bound = f" {per(unit)}" if is_frequency else "", spread.bound
    if spread.mean_interval == (spread.mean, spread.mean):
        return f"{subject} is {quantity(spread.mean)}{suffix} in every draw"
    return (
        f"{subject} is at most {upper(bound).text}{suffix}, with {level(bound.percent / 100)} "
        f"probability; its mean is {mean_of(spread).text}"
    )


def upper(bound: Quantile) -> Number:
    return Number(bound.value, quantity(bound.value, _width(bound.value, bound.interval), "up"))


def mean_of(spread: Spread) -> Number:
    return Number(spread.mean, quantity(spread.mean, _width(spread.mean, spread.mean_interval)))


def _width(value: float, interval: tuple[float, float | None]) -> float:
    return value if interval[1] is None else min(interval[1] - interval[0], value)


def _quantile(row: Quantile) -> Number:
    return Number(row.value, quantity(row.value, _width(row.value, row.interval)))


def run_headline(result: Assessment) -> str:
    watched, states = result.watched, result.end_states or []
    is_one = watched and (watched.name or result.requirement)
    shown = states if not is_one and 0 < len(states) <= _MOST_IN_A_HEADLINE else [watched]
    said = [stated(each, result.frequency_unit) for each in shown if each]
    if not said:
        count = counted(len(result.sequences or ()), "sequence")
        return f"The {count} have a probability each, given their initiator, and no frequency."
    answer = " ".join(f"{text[0].upper()}{text[1:]}." for text in said)
    if watched and result.requirement:
        answer += f" {estimates.verdict_sentence(result.requirement, mean_of(watched).text)}"
    return answer


def run_parts(result: Assessment) -> Iterator[Element]:
    if result.tops:
        yield _spreads("tops", "Unreliability of each top", ["top"], result.tops, result)
    if not result.sequences:
        return
    ordered = sorted(result.sequences, key=lambda it: (it.quantity, -it.mean))
    names = ["initiator", "sequence", "end state"]
    yield _spreads("sequences", "Sequences, the most frequent first", names, ordered, result)
    if _has_end_states(result):
        yield _spreads("end_states", "End states", ["end state"], result.end_states or [], result)
    yield _initiators(result)
    if result.watched:
        yield from _distribution(result, result.watched)
    known = (it for it in ordered if it.quantity == "frequency")
    yield from _bars(result, [(it.initiator, it.name or "", it.mean) for it in known])


def _spreads(
    key: str, title: str, names: list[str], spreads: Sequence[Spread], result: Assessment
) -> Table:
    percents = [row.percent for row in spreads[0].percentiles]
    if set(percents) >= set(_SHOWN_PERCENTS):
        percents = list(_SHOWN_PERCENTS)
    kinds = {each.quantity for each in spreads}
    rows: list[list[Cell]] = [
        [
            *(
                [each.initiator, each.name or "", each.end_state or ""]
                if isinstance(each, SequenceSpread)
                else [each.name or ""]
            ),
            *([each.quantity] * (len(kinds) > 1)),
            mean_of(each),
            *(_quantile(row) for row in each.percentiles if row.percent in percents),
        ]
        for each in spreads
    ]
    columns = [*names, *["quantity"] * (len(kinds) > 1), "mean", *(f"{p:.12g}%" for p in percents)]
    notes = {
        "frequency": f"Frequencies are {per(result.frequency_unit)}.",
        "probability": "" if key == "tops" else "A probability is given its initiator.",
    }
    note = " ".join(notes[kind] for kind in sorted(kinds))
    return Table(
        key, title, columns, rows, f"{note} The column 95% is the 95% upper bound.".strip()
    )


def _distribution(result: Assessment, watched: Spread) -> Iterator[Element]:
    is_frequency = watched.quantity == "frequency"
    label = f"frequency {per(result.frequency_unit)}" if is_frequency else "probability"
    title = f"Percentiles of the {watched.quantity} of {watched.name or 'all sequences together'}"
    rows: list[list[Cell]] = [
        [Number(row.percent, f"{row.percent:.12g}"), _quantile(row)] for row in watched.percentiles
    ]
    values = [row.value for row in watched.percentiles]
    if min(values) == max(values):
        return
    yield Table("percentiles", title, ("percent", label), rows, shown_rows=len(rows))
    layers: list[Line | Mark] = [
        Line("percentiles", values, [row.percent for row in watched.percentiles]),
        Mark(f"mean, {mean_of(watched).text}", "x", watched.mean),
    ]
    if result.requirement and (limit := result.requirement.frequency):
        layers.append(Mark(f"requirement, {limit:g}", "x", limit, is_requirement=True))
    yield Chart(title, label, "percent of draws below", layers, log_x=min(values) > 0)


def bounds_table(result: Assessment) -> list[Table]:
    watched = result.watched
    if watched is None or watched.mean_interval == (watched.mean, watched.mean):
        return []
    shown = few_percents([row.percent for row in watched.percentiles], is_risk=True)
    rows: list[list[Cell]] = []
    for row in reversed(watched.percentiles):
        if row.percent in shown:
            label, rounding = as_bound(row.percent)
            text = quantity(row.value, _width(row.value, row.interval), rounding)
            rows.append([label, Number(row.value, text)])
    subject = watched.name or "all sequences together"
    title = f"Bounds for {subject}, from {counted(result.trials, 'draw')} with seed {result.seed}"
    is_frequency = watched.quantity == "frequency"
    label = f"frequency {per(result.frequency_unit)}" if is_frequency else "probability"
    return [Table("percentiles", title, ["", label], rows, shown_rows=len(rows))]


def contributors(result: ExactResult | Assessment) -> list[Table]:
    watched = result.watched.name if result.watched else None
    subject = "unreliability" if result.has_system else watched or "all sequences together"
    return contributors_table(result.overview, subject)


def essentials(result: ExactResult | Assessment, parts: Sequence[Element]) -> list[Table]:
    """The contributors, and a plant's tables. Safe sequences would push out the watched ones."""
    watched = result.watched.name if result.watched else None
    sequences = marked(parts, sequences="if_room" if result.has_system else "top")
    if watched and sequences:
        table = sequences[0]
        rows = [[*row[:2], *row[3:]] for row in table.rows if row[2] == watched]
        title = f"Sequences of {watched}, the most frequent first"
        columns = [*table.columns[:2], *table.columns[3:]]
        sequences = [replace(table, title=title, columns=columns, rows=rows)] if rows else sequences
    largest = marked(parts, contributors="top")
    return [
        *marked(parts, tops="top"),
        *(replace(table, shown_rows=_FEW_CONTRIBUTORS) for table in largest),
        *sequences,
        *marked(parts, end_states="if_room"),
    ]
