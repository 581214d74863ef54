"""A system's model as people edit it: its text with comments, and a revision not yet saved."""

from collections.abc import Mapping

from sqlalchemy import update

from sparcs import InputError, Model
from sparcs._inner import Outline, outline_from, write_yaml
from sparcs_jobs.database import Ledger
from sparcs_jobs.fleet.edits import next_revision
from sparcs_jobs.fleet.evidence_totals import Totals
from sparcs_jobs.fleet.orphans import place_orphans
from sparcs_jobs.fleet.state import read_state, system_named
from sparcs_jobs.fleet.systems import get_revision
from sparcs_jobs.fleet.tables import revisions
from sparcs_jobs.text import is_storable


def text_of_revision(ledger: Ledger, name: str, number: int) -> str:
    """Return the revision as it was typed, or else written out."""
    revision = get_revision(ledger, name, number)
    return revision.text or write_yaml(revision.model)


def keep_text(ledger: Ledger, name: str, number: int, text: str) -> bool:
    """Keep a new text of a revision, if it says just what the revision does."""
    if not is_storable(text) or text.strip() == text_of_revision(ledger, name, number).strip():
        return False
    try:
        outline = outline_from([(None, text.encode())], {})
    except InputError:
        return False
    if outline.document != get_revision(ledger, name, number).model:
        return False
    with ledger.write() as connection:
        own = revisions.c.system_id == system_named(connection, name).id
        connection.execute(
            update(revisions).where(own, revisions.c.revision == number).values(text=text)
        )
    return True


def model_of_draft(
    ledger: Ledger, name: str, outline: Outline, renames: Mapping[str, str]
) -> Model:
    """Return what the system would be with this revision, its log included. Nothing is stored."""
    with ledger.read() as connection:
        state = read_state(ledger, connection, system_named(connection, name))
    old, log = state.counting, state.log()
    draft = next_revision(name, outline, old.lineage)
    try:
        placements = place_orphans(old, log, draft, renames)
    except InputError as error:
        # A part with no records has none to move.
        needless = {it.name for it in error.faults if it.code == "needless_placement"}
        wishes = {key: to for key, to in renames.items() if key not in needless}
        placements = place_orphans(old, log, draft, wishes)
    new = draft.placing(placements)
    totals = Totals(new).add(log).rows(with_samples=False)
    return outline.model([*totals, *new.rows(it for it in log if it.details)], name)
