from processing.metrics.hrv.settings import HrvSettings
from processing.review.review import Review
from processing.review.shapes import find_shapes


def corrected(automatic, edits, shapes=None):
    shapes, hrv = shapes or find_shapes(automatic), HrvSettings.of(automatic)
    return Review(automatic, automatic.cleaned, shapes, [*edits], hrv=hrv).result
