"""A recipe as validated data, and the presets."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import methods
from .errors import InputError

PRESETS: dict[str, dict[str, Any]] = {
    "auto": {"steps": [], "detector": "pan_tompkins"},
    "none": {"steps": [], "detector": "pan_tompkins"},
}


@dataclass(frozen=True)
class Recipe:
    steps: tuple[methods.Step, ...]
    detector: methods.Detector
    preset: str | None = None

    def as_json(self) -> dict[str, Any]:
        """The recipe in the form that `parse` takes."""
        steps = [{"method": step.name, **step.model_dump(mode="json")} for step in self.steps]
        return {"steps": steps, "detector": self.detector.name}


def parse(recipe: str | Mapping[str, Any]) -> Recipe:
    """Check a preset's name or a recipe dict."""
    if isinstance(recipe, str) and recipe not in PRESETS:
        raise InputError(
            f"There is no preset {recipe!r}. Choose one of: {', '.join(PRESETS)}.", "invalid_recipe"
        )
    data = PRESETS[recipe] if isinstance(recipe, str) else recipe
    steps = tuple(
        methods.steps()[step["method"]](**{k: v for k, v in step.items() if k != "method"})
        for step in data["steps"]
    )
    detector = methods.detectors()[data["detector"]]()
    return Recipe(steps, detector, recipe if isinstance(recipe, str) else None)
