"""The recipes that a menu offers."""

import json

from django import template

from processing import recipes

register = template.Library()


@register.simple_tag(takes_context=True)
def recipe_choices(context: template.RequestContext) -> list[dict[str, str]]:
    return [
        {"name": name, "json": json.dumps(name), "summary": summary}
        for name, summary in recipes.PRESET_SUMMARIES.items()
    ]
