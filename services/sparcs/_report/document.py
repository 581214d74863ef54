"""The report: one HTML file that needs nothing else, on screen or on paper."""

import base64
import json
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from sparcs._analyses.advice.result import Advice
from sparcs._analyses.request import Request
from sparcs._analyses.result import Result
from sparcs._model.chances import Chance
from sparcs._model.definition import Side
from sparcs._model.model import Model, definition_of
from sparcs._model.plant import frequency_of
from sparcs._report.diagram.picture import picture_of, value_text
from sparcs._report.evidence import audit_tables, evidence_tables
from sparcs._report.fitted_parts import life_plots
from sparcs._report.markup import render
from sparcs._report.model_facts import assumptions_of, summary_of
from sparcs._report.plant_sections import plant_sections
from sparcs._report.presenting import view_of
from sparcs._report.rewording import reworded_parts, said_by
from sparcs._report.view import Bars, Chart, Element, Number, Table, View
from sparcs._text.measures import worded
from sparcs._text.numbers import level, percent, probability
from sparcs._text.words import VERDICT_WORDS
from sparcs._version import __version__

_LARGEST_ATTACHMENT = 2_000_000
_SETTING_WORDS = {"trials": "Draws", "cuts": "Cut sets", "paths": "Path sets"}


def render_report(
    result: Result,
    request: Request,
    inputs: Sequence[str] = (),
    models: Mapping[str, Model] | None = None,
    *,
    job_id: str | None = None,
    finished_at: datetime | None = None,
    say: Callable[[str], str] = str,
) -> str:
    """`inputs` are the arguments that named the model. With none, the attached model is named.

    `models` are attached in place of the request's own. The date is today's, unless the
    analysis `finished_at` another time. A job's report is read by people who use no command, so it
    gives its settings in words, and `say` rewords the sentences that name one.
    """
    document = result.to_dict()
    # Advice holds the assessment that it starts from.
    assessed = document.get("assessment") or document
    models = models or {name: value for name, value in request if isinstance(value, Model)}
    model = models.get("model") if len(models) == 1 else None
    requirement = assessed.get("requirement") or {}
    view, files = said_by(say, view_of(result)), inputs or [f"{name}.json" for name in models]
    if request.kind == "fit" and not files:
        files = [request.title]
    has_system = (
        model is not None
        and model.kind == "system"
        and request.kind != "fit"
        and not definition_of(model).unquantified
    )
    settings = _settings(request, document)
    return render(
        "report.html",
        view=_without_contributors(view),
        job_id=job_id,
        date=f"{(finished_at or datetime.now(UTC)).astimezone(UTC):%Y-%m-%d}",
        today=_without_contributors(said_by(say, view_of(result.assessment)))
        if isinstance(result, Advice)
        else None,
        warnings=list(map(say, result.warnings)),
        verdict=VERDICT_WORDS[requirement["met"]] if "met" in requirement else None,
        description=model.to_dict().get("description") if model else None,
        system=_system_sections(model, assessed, view) if model and has_system else None,
        command=shlex.join(["sparcs", request.kind, *files, *_arguments(settings)]),
        settings=[("Analysis", request.kind), *_in_words(settings)],
        attachments={f"{name}.json": _attached(model) for name, model in models.items()},
        provenance={"version": __version__, **document.get("provenance", {})},
    )


def _without_contributors(view: View) -> View:
    """The report gives them a section of their own."""
    parts = [it for it in view.parts if not (isinstance(it, Table) and it.key == "contributors")]
    return replace(view, parts=parts)


def _system_sections(model: Model, assessed: dict[str, Any], view: View) -> dict[str, Any]:
    definition = definition_of(model)
    overview = assessed.get("overview") or assessed
    whole: list[Any] = [assessed.get(side) for side in ("reliability", "unreliability")]
    side: Side = assessed.get("lead_with") or definition.report_as or "reliability"
    picture, value = None, ""
    if None not in whole and definition.has_system:
        modules = {
            name: Chance(module["reliability"], module["unreliability"])
            for name, module in overview.get("modules", {}).items()
        }
        at_means = (v["at_component_means"] if isinstance(v, dict) else v for v in whole)
        picture = picture_of(model, modules, side)
        side = picture.side
        value = value_text(Chance(*at_means), side)
    top, is_tree = definition.system, definition.report_as == "unreliability"
    # Some analyses chart the contributors among their own results.
    layers = (layer for part in view.parts if isinstance(part, Chart) for layer in part.layers)
    is_charted = any(isinstance(layer, Bars) for layer in layers)
    whose = "the system's unreliability"
    if definition.plant and not definition.has_system:
        whose = frequency_of((assessed.get("watched") or {}).get("name"))
    contributors = _contributor_parts(overview.get("contributors", ()), is_charted, whose)
    return {
        "facts": summary_of(definition),
        "side": worded(side, definition.measure),
        "has_block_tests": bool(definition.tested_blocks),
        "has_common_causes": bool(definition.common_causes),
        "picture": picture,
        "top": f"Top event {top}" if is_tree and isinstance(top, str) else "System",
        "value": value,
        "plant": definition.plant and plant_sections(definition.plant, model.to_dict(), assessed),
        "contributors": reworded_parts(contributors, definition.measure),
        "evidence": reworded_parts(
            [
                *evidence_tables(definition, document := model.to_dict()),
                *audit_tables(definition, document),
                *_module_bounds(overview.get("module_bounds"), assessed),
            ],
            definition.measure,
        ),
        "lives": life_plots(definition),
        "assumptions": assumptions_of(definition),
    }


def _module_bounds(bounds: Mapping[str, Any] | None, assessed: Mapping[str, Any]) -> list[Table]:
    if not bounds:
        return []
    rows: list[list[str | Number]] = [
        [name, *(_risk(each[key]) for key in ("mean", "median", "bound"))]
        for name, each in bounds.items()
    ]
    columns = ["Module", "Mean", "Median", f"{level(assessed['bound']['confidence'])} upper bound"]
    note = "These Bayesian figures come from a short run of 16,384 draws, so trust two digits."
    return [Table("module_bounds", "Unreliability of the top modules", columns, rows, note)]


def _contributor_parts(
    contributors: Sequence[dict[str, Any]], is_charted: bool, whose: str
) -> list[Element]:
    if not contributors:
        return []
    names = [each["name"] for each in contributors]
    bars = Bars("", names, [100 * each["share"] for each in contributors])
    rows: list[list[str | Number]] = [
        [
            each["name"],
            _risk(each["unreliability"]),
            Number(each["share"], percent(each["share"])),
        ]
        for each in contributors
    ]
    note = (
        f"A share is the part of {whose} that would go if this never failed, at "
        "component means. Shares need not add up to 100%."
    )
    chart = Chart(f"Share of {whose}", "Percent", "", [bars])
    table = Table("contributors", "", ["Contributor", "Own unreliability", "Share"], rows, note)
    return [table] if is_charted else [chart, table]


def _risk(fails: float) -> Number:
    return Number(fails, probability(fails, 1 - fails, min(fails, 1 - fails) / 100))


def _settings(request: Request, document: dict[str, Any]) -> dict[str, Any]:
    """Return what differs from the request's defaults, with the seed and trials that were used."""
    known = type(request).model_fields
    fields = {name: value for name, value in request if name != "kind" and value is not None}
    for name in ("seed",) if "precision" in fields else ("trials", "seed"):
        if name in known and name in document:
            fields[name] = document[name]
    return {
        name: value
        for name, value in fields.items()
        # What a file holds, such as records, is too long for a repr, and has no flag.
        if known[name].repr and not isinstance(value, Model)
        if value != known[name].default or name in ("trials", "seed")
    }


def _arguments(settings: Mapping[str, Any]) -> list[str]:
    words = [settings["expression"]] if "expression" in settings else []
    for name, value in settings.items():
        flag = f"--{name.replace('_', '-')}"
        if value is True:
            words.append(flag)
        elif name != "expression":
            words += [word for text in _texts(value) for word in (flag, text)]
    return words


def _in_words(settings: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (
            _SETTING_WORDS.get(name) or name.replace("_", " ").capitalize(),
            "yes" if value is True else ", ".join(_texts(value)),
        )
        for name, value in settings.items()
    ]


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={each}" for key, each in value.items()]
    if isinstance(value, list | tuple):
        return [",".join(str(each).removesuffix(".0") for each in value)]
    return [str(value)]


def _attached(model: Model) -> str | None:
    data = json.dumps(model.to_dict()).encode()
    return base64.b64encode(data).decode() if len(data) <= _LARGEST_ATTACHMENT else None
