"""Gathers from the ledger what is needed to explain the step from one assessment to the next."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from sqlalchemy import Row

from sparcs import Assessment, Model
from sparcs._errors import InputError
from sparcs._inner import (
    Assessed,
    Cause,
    Surprise,
    Update,
    explain,
    grounds_of,
    renamed,
    renames_between,
)
from sparcs._text.words import counted
from sparcs_jobs import jobs
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.logged import Logged
from sparcs_jobs.fleet.state import read_counting, read_log, read_tallies
from sparcs_jobs.fleet.tables import records


def changes_between(
    ledger: Ledger, system: Row[Any], before: Row[Any] | None, after: Row[Any]
) -> dict[str, Any]:
    """Return the `changes` and `news` columns of the assessment `after`. No diagram is built."""
    earlier, later = _run(ledger, before) if before else None, _run(ledger, after)
    if before and (before.revision, before.entry) == (after.revision, after.entry):
        return {"changes": explain(earlier, later, []).model_dump(mode="json"), "news": None}
    step = _Step(ledger, system, before, after)
    renames = renames_between(earlier.model, later.model, step.moves()) if earlier else {}
    of_log, of_model = step.updates(later.model, renames)
    changes = explain(earlier, later, [*of_log, *of_model], renames, step.set_aside_causes())
    worse = [
        it.model_dump(mode="json") | (step.grounds(of_log[0], it) if of_log else {})
        for it in changes.surprises
        if it.direction == "worse"
    ]
    news = {
        "surprises": worse,
        "withdrawn": step.withdrawn(renames),
        "gone": [record.entry for record in step.gone],
        "replaced": step.replaced(renames),
        "renamed": renames,
    }
    return {
        "changes": changes.model_dump(mode="json"),
        "news": news if any(news.values()) else None,
    }


def _run(ledger: Ledger, row: Row[Any]) -> Assessed:
    model = Model(jobs.request_document(ledger, row.job_id)["model"])
    return Assessed(model, Assessment(**jobs.result(ledger, row.job_id)))


class _Step:
    """`gone` has the records with failures that were retracted, or left behind by a redesign."""

    def __init__(
        self, ledger: Ledger, system: Row[Any], before: Row[Any] | None, after: Row[Any]
    ) -> None:
        seen, is_revised = (
            before.entry if before else 0,
            before and before.revision != after.revision,
        )
        with ledger.read() as connection:
            self._new = self._old = new = read_counting(connection, system, after.revision)
            if before and is_revised:
                self._old = read_counting(connection, system, before.revision)
            # New evidence is judged by what was known before it, less what has proved wrong since.
            self._known = read_tallies(connection, system, seen, after.entry)
            log = partial(read_log, connection, system)
            fresh = log(after.entry, after.entry, records.c.entry > seen)
            was, now = (log(seen, entry, records.c.failures > 0) for entry in (seen, after.entry))
        left = {it.entry for it in now if new.fate(it) != "before_evidence_since"}
        counted_before = (it for it in was if self._old.fate(it) != "before_evidence_since")
        self.gone = [it for it in counted_before if it.entry not in left]
        self._unjudged: list[Logged] = []
        self._fresh_aside = [it for it in fresh if new.fate(it) == "set_aside"]
        self._fresh: dict[str, list[Logged]] = defaultdict(list)
        for record in fresh:
            if new.fate(record) == "counted":
                self._fresh[new.design_of(record)].append(record)

    def moves(self) -> dict[str, str]:
        later = self._new.lineage[self._old.revision :]
        placed = (it for terms in later for it in terms.orphans if it.to)
        return {
            it.component: self._new.moved(it.component, it.tests, self._old.revision)
            for it in placed
        }

    def updates(
        self, model: Model, renames: Mapping[str, str]
    ) -> tuple[list[Update], list[Update]]:
        """Pair what was known with what is known now: first for the log, then for a revision."""
        old, new = self._old, self._new
        of_log, of_model = [], []
        # With a record retracted, what was known may be no valid model. It then predicts nothing.
        with suppress(InputError):
            rows = list(new.rows(self._known))
            # Nor does a design that had no tests, but the others still do.
            first = [it for design in new.outline.untested(rows) for it in self._fresh[design]]
            self._unjudged = first
            baseline = new.model([*rows, *new.rows(first)])
            batches = {
                design: Counter(filter(None, map(new.counts_of, fresh)))
                for design, fresh in self._fresh.items()
            }
            units = {
                design: {*map(new.name_of, _failing(it))} for design, it in self._fresh.items()
            }
            of_log.append(Update(baseline, model, batches, units))
            roles = (
                (renames.get(name := old.name_of(it), name), old.fate(it))
                == (new.name_of(it), new.fate(it))
                for it in self._known
            )
            if old is not new and all(roles):
                # Counts that were raised in the model itself are new evidence too.
                known = renamed(old.model(old.rows(self._known)), renames)
                of_model.append(Update(known, baseline, {}, {}))
        return of_log, of_model

    def grounds(self, update: Update, surprise: Surprise) -> dict[str, Any]:
        """Return what a surprise rests on, if the log brought it.

        That is the failures of each record by entry, the records that surprise by themselves, and
        the fewest failures that surprise together. It stands while either of those is left.
        """
        fresh, counts_of = self._fresh[surprise.component], self._new.counts_of
        failing = {str(it.entry): it for it in _failing(fresh)}
        found = grounds_of(update, surprise, {key: counts_of(it) for key, it in failing.items()})
        failures = {entry: record.failures for entry, record in failing.items()}
        return {"grounds": [failures, *found]} if found else {}

    def replaced(self, renames: Mapping[str, str]) -> dict[str, int]:
        """After `updates`, pair entries that went with equal new ones that nothing could judge.

        So it is when every row of a design is rewritten, as with another name or other dates.
        """
        old, new = self._old, self._new
        waiting = defaultdict(list)
        for record in _failing(self._unjudged):
            waiting[new.name_of(record), new.counts_of(record)].append(record.entry)
        found = {}
        for record in self.gone:
            name = old.name_of(record)
            if entries := waiting.get((renames.get(name, name), old.counts_of(record))):
                found[str(record.entry)] = entries.pop()
        return found

    def withdrawn(self, renames: Mapping[str, str]) -> dict[str, int]:
        """Return how many failures each component has lost from the model's own counts."""
        lost = {}
        for name, entry in self._old.outline.document.get("components", {}).items():
            now = renames.get(name, name)
            left = self._new.owners.entry_of(now).get("failures", 0)
            if now in self._new.owners.names and entry.get("failures", 0) > left:
                lost[now] = entry["failures"] - left
        return lost

    def set_aside_causes(self) -> list[Cause]:
        turned: dict[tuple[str, bool], list[Logged]] = defaultdict(list)
        for record in self._known:
            was, now = (it.fate(record) == "set_aside" for it in (self._old, self._new))
            if was != now:
                turned[self._new.name_of(record), now].append(record)
        for record in self._fresh_aside:
            turned[self._new.name_of(record), True].append(record)
        causes = []
        for (name, is_aside), found in sorted(turned.items()):
            amount = counted(sum(it.copies for it in found), "record")
            failures = counted(sum(it.failures * it.copies for it in found), "failure")
            verb = "set aside" if is_aside else "counted again"
            text = f"{amount} of {name}, with {failures}, {verb}"
            causes.append(Cause(kind="set_aside", component=name, text=text))
        return causes


def _failing(found: list[Logged]) -> list[Logged]:
    return [record for record in found if record.failures]
