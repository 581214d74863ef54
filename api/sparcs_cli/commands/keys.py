"""`sparcs keys`: make, list and revoke the named keys of a service."""

import json
from contextlib import AbstractContextManager
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from sparcs_cli import options
from sparcs_cli.messages import say

if TYPE_CHECKING:
    from sparcs_jobs.database import Ledger


class Role(StrEnum):
    READ = "read"
    POST = "post"
    WRITE = "write"


KeyName = Annotated[
    str,
    typer.Argument(metavar="NAME", help="Whose it is, as the log will say.", show_default=False),
]
RoleOption = Annotated[
    Role,
    typer.Option(
        "--role",
        help="read changes nothing; post also adds evidence and asks for a system's assessments; "
        "write does everything.",
        show_default=False,
    ),
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        no_args_is_help=True,
        help="Make, list and revoke a service's keys.\n\nThese work on the ledger itself, so run "
        "them with the service's SPARCS_DATA_DIR or SPARCS_DATABASE_URL. It need not restart.",
    )
    group.command()(create)
    group.command("list")(list_keys)
    group.command()(revoke)
    app.add_typer(group, name="keys")


def create(name: KeyName, role: RoleOption, as_json: options.Json = False) -> None:
    """Make a key and print it. Only its hash is stored, so it cannot be shown again."""
    from sparcs_jobs.team import keys

    with _ledger(may_create=True) as ledger:
        is_first = not keys.list_keys(ledger)
        key = keys.create_key(ledger, name, role.value)
        print(json.dumps({"name": name, "role": role.value, "key": key}) if as_json else key)
        say(f"The key of {name} has the role {role.value}. Keep it: it cannot be shown again.")
        if is_first:
            say(f"It is the first in this ledger ({ledger}).")
            say("From now on, its service answers only those who have a key.")


def list_keys(as_json: options.Json = False) -> None:
    """List the named keys, with their roles. Those in SPARCS_API_KEYS are not among them."""
    from sparcs._report.terminal import print_view
    from sparcs._report.view import Table, View
    from sparcs._text.words import local_time
    from sparcs_jobs.team import keys

    with _ledger() as ledger:
        found = keys.list_keys(ledger)
    if as_json:
        fields = ("name", "role", "created_at", "revoked_at")
        items = [{field: getattr(it, field) for field in fields} for it in found]
        print(json.dumps({"items": items}, indent=2, default=lambda time: time.isoformat()))
    elif found:
        rows = [
            (it.name, it.role, *map(local_time, (it.created_at, it.revoked_at))) for it in found
        ]
        table = Table("keys", "", ("name", "role", "made", "revoked"), rows, shown_rows=len(rows))
        print_view(View("", "", [table]))
    else:
        print("No named keys. Make one with `sparcs keys create NAME --role ROLE`.")


def revoke(name: KeyName) -> None:
    """End a key, with its sessions and event streams. What it did stays in the log."""
    from sparcs_jobs.team import keys

    with _ledger() as ledger:
        keys.revoke_key(ledger, name)
        say(f"The key of {name} is revoked.")
        if all(key.revoked_at for key in keys.list_keys(ledger)):
            say("No named key is left. The service still needs a key: see `sparcs keys create`.")


def _ledger(*, may_create: bool = False) -> AbstractContextManager["Ledger"]:
    from sparcs_jobs.settings import load_settings
    from sparcs_jobs.team.keys import ledger_of_keys

    return ledger_of_keys(load_settings(), may_create=may_create)
