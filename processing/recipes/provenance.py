"""What is needed to make a result again."""

import hashlib
from pathlib import Path

from processing.analysis import beat_lists
from processing.analysis.model.manifest import digests
from processing.core.metrics import Provenance
from processing.core.recording import Recording
from processing.core.result import GOOD_UV
from processing.core.species import Species
from processing.core.version import __version__
from processing.metrics import waves
from processing.metrics.hrv import methods as hrv_methods
from processing.metrics.hrv.settings import USUAL_HRV, HrvSettings

from . import Recipe

EVERY_RECIPE = (
    "Beat labels, rhythm episodes and signal quality came from ECGWeb's convolutional networks."
)
ERROR_BOUND = (
    "The RMS error of each cleaned lead and second was bounded by a quantile regression, "
    f"calibrated to hold in 19 seconds of 20; only seconds with a bound of {GOOD_UV} µV or less "
    "were graded good."
)
LEAST_HUMAN_HZ = 100  # the Task Force's least rate for HRV
NO_ECG = (
    "This is a list of RR intervals, without an ECG. A beat that is out of step is labelled Q, and "
    "every other one N. Ectopy, pauses and arrhythmias could not be judged."
)
NO_ERROR_BOUND = "No error bound is given, since it is valid only where “auto” is the only step."


def provenance(
    recording: Recording, applied: Recipe, notes: list[str], hrv: HrvSettings
) -> Provenance:
    """The input's digests and options, the recipe, the version and the weights; no file name."""
    return {
        "software": "ecgweb",
        "version": __version__,
        "weights_sha256": dict(digests()) if recording.leads else {},
        "input_format": recording.format,
        "input_sha256": input_sha256(recording),
        "input_options": dict(recording.options),
        "preset": applied.preset,
        "recipe": applied.as_json(),
        "notes": notes,
        "cautions": [
            *(_animal_cautions(recording.fs, applied.species) if recording.leads else [NO_ECG]),
            *applied.cautions(recording.fs),
        ],
        "methods": methods_paragraph(recording, applied, notes, hrv),
    }


def methods_paragraph(
    recording: Recording, applied: Recipe, notes: list[str], hrv: HrvSettings = USUAL_HRV
) -> str:
    """What was applied, in order, as sentences that can go into a paper."""
    species = applied.species
    variability = hrv_methods.methods(
        hrv.for_species(species), species, is_timed=bool(recording.leads)
    )
    if not recording.leads:
        opening = f"The list of RR intervals was processed with ECGWeb {__version__}."
        return " ".join([opening, beat_lists.METHODS, variability])
    fs, n_leads = recording.fs, len(recording.leads)
    leads = "one lead" if n_leads == 1 else f"{n_leads} leads"
    preset = f", using its “{applied.preset}” preset" if applied.preset else ""
    opening = f"The ECG ({leads} at {fs:g} Hz) was processed with ECGWeb {__version__}{preset}."
    steps = [step.describe(fs) for step in applied.steps] or ["No filter was applied."]
    cleaning = [*steps, *applied.cautions(fs), *notes]
    bound = ERROR_BOUND if applied.has_error_bound else NO_ERROR_BOUND
    analysis = [EVERY_RECIPE, bound, waves.METHODS] if species.is_human else [_of_animal(species)]
    return " ".join([opening, *cleaning, applied.detector.describe(fs), *analysis, variability])


def _of_animal(species: Species) -> str:
    return (
        f"To suit a {species.name}, the detector and ECGWeb's convolutional networks, which were "
        f"trained on people, read the signal slowed {species.speed:g} times. Beats were not "
        "classified, and no rhythm, interval, ST level or error bound was determined."
    )


def _animal_cautions(fs: float, species: Species) -> list[str]:
    if species.is_human:
        return []
    least_hz = LEAST_HUMAN_HZ * species.speed
    coarse = (
        f"{fs:g} Hz is coarse for a {species.name}'s QRS complex, which needs {least_hz:g} Hz or "
        "more. Beats may be lost, and HRV is inflated."
    )
    unclassified = (
        f"Analysed as a {species.name}. Every beat is labelled N, since beat classes, arrhythmias, "
        "intervals and the ST level were validated only in people, and were not looked for."
    )
    return [unclassified, coarse] if fs < least_hz else [unclassified]


def input_sha256(recording: Recording) -> list[str]:
    return [_of_file(path) for path in recording.files] or [_of_samples(recording)]


def _of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _of_samples(recording: Recording) -> str:
    digest = hashlib.sha256()
    for _, block in recording.blocks():
        digest.update(block.tobytes())
    return digest.hexdigest()
