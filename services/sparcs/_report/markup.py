"""The templates that turn views into HTML. All text is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sparcs._report.svg import chart_as_svg
from sparcs._report.view import Chart, Number, Paragraph, Table


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sparcs._report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["svg"] = chart_as_svg
    kinds = {"chart": Chart, "figure": Number, "paragraph": Paragraph, "table": Table}
    for name, kind in kinds.items():
        environment.tests[name] = lambda value, kind=kind: isinstance(value, kind)
    return environment
