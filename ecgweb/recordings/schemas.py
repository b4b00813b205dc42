"""What the recordings API takes and gives."""

import json
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID

from ninja import Field, Schema

from processing import InputError

from ..jobs.schemas import JobSummary
from ..jobs.services import RecipeData
from .models import NAME_LENGTH

Title = Annotated[str, Field(max_length=NAME_LENGTH, description="A name for the result")]


class ReadOptions(Schema):
    """What a file may not say for itself."""

    fs: float | None = Field(None, gt=0, allow_inf_nan=False, description="Sampling rate in Hz")
    unit: str | None = Field(None, description="The unit of the values: V, mV or uV")
    gain: float | None = Field(None, allow_inf_nan=False, description="Counts per mV")
    baseline: float | None = Field(None, allow_inf_nan=False, description="The count at 0 mV")
    channels: list[str] = Field([], description="The channels that are ECG leads")

    def given(self) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return {name: value for name, value in values.items() if value not in (None, "", [])}


class UploadForm(ReadOptions):
    recipe: str = Field("auto", description="A preset's name, or a recipe as JSON")
    title: Title = ""

    def recipe_data(self) -> RecipeData:
        if not self.recipe.lstrip().startswith(("{", "[", '"')):
            return self.recipe or "auto"
        try:
            return json.loads(self.recipe)
        except (ValueError, RecursionError) as error:
            raise InputError(f"The recipe is not valid JSON: {error}.", "invalid_recipe") from error


class Answer(ReadOptions):
    recipe: str | dict[str, Any] | None = None


class Labels(Schema):
    name: str | None = Field(None, max_length=NAME_LENGTH)
    patient_label: str | None = Field(
        None, max_length=NAME_LENGTH, description="Printed on every page of the report"
    )


class Submission(Schema):
    recipe: str | dict[str, Any] = "auto"
    title: Title = ""


class RecordingSummary(Schema):
    id: UUID
    name: str
    patient_label: str
    is_synthetic: bool
    format: str
    fs: float
    leads: list[str]
    references: list[str]
    n_samples: int | None
    duration_s: float | None
    size_bytes: int
    created_at: datetime


class RecordingDetail(RecordingSummary):
    job: JobSummary | None = Field(description="The newest job")
    jobs: list[JobSummary]


class Accepted(Schema):
    id: UUID
    name: str
    job: JobSummary


class Question(Schema):
    upload: UUID = Field(description="Answer with POST /uploads/{upload}")
    name: str
    detail: str
    fields: list[str]
    preview: dict[str, Any]


class Refusal(Schema):
    name: str
    code: str
    detail: str


class Received(Accepted):
    """The first recording accepted, and what became of every one in the upload."""

    accepted: list[Accepted]
    pending: list[Question]
    refused: list[Refusal]
