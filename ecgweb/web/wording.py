"""Errors in the words of the pages, for people who never see the name of an option or a field."""

import re

from processing.filters import methods

NAMES = {
    "fs": "sampling rate",
    "channels": "choice of leads",
    "time": "time field",
    "birth_date": "date of birth",
    "start_s": "start",
    "stop_s": "end",
    "duration_s": "length",
    "pause_s": "shortest pause",
    "slow_bpm": "limit for slow",
    "fast_bpm": "limit for fast",
    "url": "address",
}


def for_people(message: str) -> str:
    """The library marks its options with backticks, and names steps as a recipe's JSON does."""
    message = re.sub(r"(^|[.!?] )?`(\w+)`", _option, message)
    return re.sub(r"\b(\w+): (\w+)", _parameter, message).replace("`", "")


def invalid(field: str, fault: str) -> str:
    """From pydantic's message on a field of a request."""
    name = _name(field).capitalize()
    if fault == "Field required":
        return f"{name} is missing."
    if wish := re.match(r"\w+ should (.*?)(, | after validation| or datetime|$)", fault):
        return f"{name} must {wish[1]}."
    return f"{name}: {fault}."


def _name(key: str) -> str:
    return NAMES.get(key) or re.sub(r"_(s|ms|hz|bpm|mv)$", "", key).replace("_", " ")


def _option(found: re.Match[str]) -> str:
    opening, key = found.groups()
    return f"the {_name(key)}" if opening is None else f"{opening}The {_name(key)}"


def _parameter(found: re.Match[str]) -> str:
    name, key = found.groups()
    if not (step := methods.steps().get(name)):
        return found[0]
    field = step.model_fields.get(key)
    return f"{step.title or name}: {field.title.lower() if field and field.title else key}"
