"""Down time, outages and safety integrity, for people."""

from collections.abc import Iterator, Mapping

from sparcs._analyses.overview.records import Operation, Safety
from sparcs._report.estimates import in_time_unit
from sparcs._report.view import Cell, Element, Number, Table
from sparcs._text.numbers import Rounding, percent, quantity

_SHOWN_SHARES = 12
_ONLY_THE_PROBABILITY = (
    "The band is that of IEC 61508's low-demand mode, and covers the probability of failure alone. "
    "It says nothing of the standard's other demands, such as fault tolerance and systematic "
    "capability."
)


def safety_table(rows: Mapping[str, Safety]) -> Table:
    """The risk is rounded up and its reduction down, so that neither flatters."""
    cells: list[list[Cell]] = [
        [
            label,
            _figure(each.pfd_avg, "up"),
            _figure(each.risk_reduction_factor, "down"),
            Number(each.sil, band_of(each)),
        ]
        for label, each in rows.items()
    ]
    columns = ["", "PFDavg", "risk reduction factor", "band"]
    return Table("safety", "Safety integrity", columns, cells, _ONLY_THE_PROBABILITY)


def band_of(safety: Safety) -> str:
    return f"SIL {safety.sil}" if safety.sil else "no SIL band"


def down_time_text(hours: float, rounding: Rounding = "nearest") -> str:
    """Write a time in the largest of three units that leaves it at 1 or more."""
    units = {"hours": hours, "minutes": 60 * hours, "seconds": 3600 * hours}
    unit = next((name for name, time in units.items() if time >= 1), "seconds")
    return f"{_figure(units[unit], rounding).text} {unit}"


def operation_parts(
    operation: Operation, unit: str | None, down_hours: Mapping[str, float] | None = None
) -> Iterator[Element]:
    """`down_hours` has further figures for the down time in a year, by their labels."""
    hours = {**(down_hours or {}), "at component means": operation.down_hours_per_year or 0.0}
    rows: list[list[Cell]] = [
        [
            f"down time a year, {label}",
            Number(x, down_time_text(x, "up" if "bound" in label else "nearest")),
        ]
        for label, x in hours.items()
    ]
    if operation.outages is not None:
        rows.append(["outages expected in the mission", _figure(operation.outages)])
    if (length := operation.mean_down_time) is not None:
        text = in_time_unit(_figure(length).text, unit)
        rows.append(["mean down time of an outage", Number(length, text)])
    if operation.long_run_unavailability is not None:
        rows.append(["unavailability in the long run", _figure(operation.long_run_unavailability)])
    note = "A system with a hidden failure counts as down."
    if down_hours:
        note = f"The figures that name no estimate are at component means. {note}"
    yield Table("operation", "Down time and outages", ["figure", "value"], rows, note)
    if operation.outage_shares:
        rows = [
            [each.name, *(Number(x, percent(x)) for x in (each.outages, each.down_time))]
            for each in operation.outage_shares
        ]
        note = (
            "An outage belongs to the failure that begins it, so those shares add up to 100%. A "
            "share of down time is the part that would go if this never failed; those need not."
        )
        columns = ["part", "share of outages", "share of down time"]
        yield Table("outages", "What brings the system down", columns, rows, note, _SHOWN_SHARES)


def _figure(value: float | None, rounding: Rounding = "nearest") -> Number:
    if value is None:
        return Number(None, "infinite")
    return Number(value, quantity(value, value / 100, rounding))
