"""The one place where text becomes HTML."""

from functools import cache
from importlib.resources import files

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from fedkcore.display import wording
from fedkcore.display.safe_text import for_terminal

_SHARED = "fedkcore.display"


@cache
def environment(package: str) -> Environment:
    """For the templates of `package`, which may use the shared ones."""
    made = Environment(
        loader=ChoiceLoader([PackageLoader(package), PackageLoader(_SHARED)]),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    made.filters.update(number=wording.number, counted=wording.counted, percent=wording.percent)
    return made


def stylesheet(package: str, name: str) -> str:
    """The shared theme, followed by a sheet of `package`."""
    sheets = files(_SHARED) / "theme.css", files(package) / name
    return "\n".join(sheet.read_text(encoding="utf-8") for sheet in sheets)


def _visible(value: object) -> object:
    # Escaping leaves bidi overrides alone, and with one a label could reverse the numbers near it.
    plain = isinstance(value, str) and not isinstance(value, Markup)
    return for_terminal(str(value)) if plain else value
