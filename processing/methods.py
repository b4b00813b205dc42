"""What a method is, and the registry of them all.

A method is one pydantic class: its fields are its parameters and its docstring describes it.
Forms, the API's schema, `ecgweb methods` and the reference page are all made from that.
"""

from abc import abstractmethod
from functools import cache
from importlib import import_module
from typing import ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict

from .recording import Recording
from .result import Beats
from .run import Run

MODULES = ("beats.pan_tompkins",)


class Method(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: ClassVar[str]


class Step(Method):
    """One stage of cleaning."""

    def resolve(self, signal: Recording, run: Run) -> Self | None:
        """This step with every open parameter settled for the signal, or None to skip it."""
        return self

    @abstractmethod
    def apply(self, signal: Recording, run: Run) -> Recording:
        """The signal after this step: as long, not shifted, and missing where it was missing.

        The output may be lazy. It must not depend on the ranges in which it is read.
        """


class Detector(Method):
    """A way to find R peaks."""

    @abstractmethod
    def detect(self, cleaned: Recording, run: Run) -> Beats:
        """The beats of the cleaned signal. The untouched one is `run.original`."""


M = TypeVar("M", bound=Method)


@cache
def steps() -> dict[str, type[Step]]:
    """Every step, by name."""
    return _named(Step)


@cache
def detectors() -> dict[str, type[Detector]]:
    """Every detector, by name."""
    return _named(Detector)


def _named(base: type[M]) -> dict[str, type[M]]:
    for module in MODULES:
        import_module(f"{__package__}.{module}")
    found = {base.name: base} if "name" in vars(base) else {}
    for kind in base.__subclasses__():
        found |= _named(kind)
    return found
