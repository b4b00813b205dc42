from processing.review.review import Review
from processing.review.shapes import find_shapes


def corrected(automatic, edits, shapes=None):
    return Review(automatic, automatic.cleaned, shapes or find_shapes(automatic), [*edits]).result
