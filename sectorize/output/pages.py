"""Pages from the templates, which escape users' text and need no other file."""

import base64
from functools import cache
from importlib import resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from sectorize.output.figures.style import figure_bytes


def render(template: str, **values: Any) -> str:
    """Fill in a file of the templates folder. A missing value is an error."""
    return _environment().get_template(template).render(**values)


def render_text(text: str, **values: Any) -> str:
    """Fill in a template from elsewhere, which may use those of the folder."""
    return _environment().from_string(text).render(**values)


def picture(figure: Figure) -> str:
    """Return a figure as a data URL, for the `src` of an image."""
    return data_url(figure_bytes(figure, "png"))


def data_url(png: bytes) -> str:
    """Return the content of a PNG file as a data URL."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "allow_nan": False,
    }
    environment.globals["asset"] = _asset
    return environment


def _asset(name: str) -> Markup:
    """Return one of our own style sheets or scripts, which needs no escaping."""
    file = resources.files(__package__) / "templates" / name
    return Markup(file.read_text(encoding="utf-8"))
