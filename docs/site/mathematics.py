"""Sets the manual's equations as MathML while the site is built, so that it needs no network."""

import html
import re

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _mathml(equation: re.Match[str]) -> str:
    tag, source = equation[1], html.unescape(equation[2])
    markup = convert(source, display="block" if tag == "div" else "inline")
    if "\\" in markup:
        raise PluginError(f"This equation has a command that cannot be set: {source.strip()}")
    return f'<{tag} class="equation">{markup}</{tag}>'


def on_page_content(content: str, **_: object) -> str:
    return _EQUATION.sub(_mathml, content)
