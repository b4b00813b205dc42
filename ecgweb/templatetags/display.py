"""Template helpers, available in every template."""

from datetime import datetime
from functools import cache
from importlib import metadata

from django import template
from django.urls import reverse
from django.utils.html import format_html

register = template.Library()


@register.simple_tag
@cache
def plotly_address() -> str:
    return reverse("plotly", args=[metadata.version("plotly")])


@register.simple_tag
def plotly_script() -> str:
    """Loads Plotly ahead of the modules that follow it."""
    return format_html('<script defer src="{}"></script>', plotly_address())


@register.filter
def local_time(moment: datetime) -> str:
    """In UTC, until the page's script rewrites it in the reader's zone."""
    text = f"{moment:%d %b %Y, %H:%M} UTC"
    return format_html('<time datetime="{}">{}</time>', moment.isoformat(), text)


@register.filter
def sentence(message: str) -> str:
    """A message of the library without the backticks that mark option names for programmers."""
    return message.replace("`", "")


@register.filter
def duration(seconds: float | None) -> str:
    """The two largest units: 9.6 s, 30 min 6 s, 2 d 3 h."""
    if seconds is None:
        return "–"
    if seconds < 59.95:
        return f"{round(seconds, 1):g} s"
    left, parts = round(seconds), []
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60), ("s", 1)):
        count, left = divmod(left, size)
        if count or parts:
            parts.append(f"{count} {unit}" if count else "")
    return " ".join(parts[:2]).strip()
