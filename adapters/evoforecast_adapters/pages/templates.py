"""Fill in a page's template. It extends ``frame.html``, and may import from ``macros.html``."""

import base64
import hashlib
from importlib.resources import files
from math import floor, isnan, log10
from typing import Any

import jinja2

from evoforecast_adapters.plots.canvas import series_name


def render_page(package: str, template: str, *, title: str, script: str = "", **values: Any) -> str:
    """Give the HTML of a template in ``package``.

    Every value is escaped, and no script may run but the file ``script`` of that package.
    """
    code = files(package).joinpath(script).read_text("utf-8") if script else ""
    digest = base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()
    folders = [jinja2.PackageLoader(name, ".") for name in (package, "evoforecast_adapters.pages")]
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(folders),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "series": series_name}
    return environment.get_template(template).render(
        title=title, code=code, digest=digest, **values
    )


def number(value: float, like: float | None = None) -> str:
    """Write three significant digits of ``like``, so that a column's decimals line up."""
    if isnan(value):
        return "\N{EN DASH}"
    size = abs(value if like is None else like)
    if size and not 1e-4 <= size < 1e12:
        return f"{value:.2e}"
    return f"{value:z,.{max(0, 2 - floor(log10(size))) if size else 0}f}"
