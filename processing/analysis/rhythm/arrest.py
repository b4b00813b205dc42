"""The time in which no beat was found: fibrillation, asystole, or signal that cannot be read."""

import numpy as np

from processing.core import spans
from processing.core.recording import Recording
from processing.core.result import Grade, Reason

from ..beats.states import ESTABLISHED_S, SHORTEST_VF_S, States
from ..preprocess.faults import cover
from ..quality.tally import QualityTally
from ..series import Ints

LEAST_PAUSE_S = 2
LEAST_ASYSTOLE_S = 4  # as in the PhysioNet challenge on monitors' alarms (Clifford et al., 2015)
SLOWEST_RHYTHM_S = 3
RECOVERY_S = 20  # that an overloaded amplifier is given; a line that stays still is then reported


def fibrillation(
    states: States, peaks: Ints, quality: QualityTally, signal: Recording
) -> spans.Spans:
    """The episodes, whose grades are raised in place. `peaks` are the beats that are sure.

    After minutes, fibrillation slows until it looks like motion. But it does not end unseen: beats
    return, a shock overloads the amplifier, or the line falls still. Until then it goes on.
    """
    fs, vf = signal.fs, spans.bridge(states.vf, signal.fs)
    vf = spans.lasting(vf, SHORTEST_VF_S * fs)
    arrests = spans.lasting(spans.bridge(spans.merge(np.r_[vf, states.vt]), fs), ESTABLISHED_S * fs)
    arrests = arrests[spans.overlap(vf, arrests) > 0]
    faulty = np.isin(quality.reasons, [Reason.MISSING, Reason.FLAT, Reason.CLIPPED])
    ends = np.r_[
        spans.lasting(states.still, LEAST_PAUSE_S * fs), spans.from_mask(faulty.min(axis=1)) * fs
    ]
    gaps = _gaps(_in_rhythm(peaks, fs), signal)
    waving = spans.without(gaps, spans.merge(ends))
    # Each time of waves counts from the end of the first arrest that reaches into it.
    since = np.r_[arrests[:, 1], np.inf][np.searchsorted(arrests[:, 1], waving[:, 0] - fs)]
    going_on = np.column_stack([since.clip(*waving.T), waving[:, 1]])
    vf = spans.merge(np.r_[vf, spans.without(spans.merge(going_on), states.vt)])
    seconds = np.flatnonzero(cover(spans.merge(vf / fs + [0, 1]), len(faulty)))
    lost = (quality.grades[seconds] == Grade.UNREADABLE).all(axis=1, keepdims=True)
    quality.regrade(seconds, lost & ~faulty[seconds], Grade.RHYTHM_ONLY)
    return vf


def asystole(
    still: spans.Spans, peaks: Ints, vf: spans.Spans, quality: QualityTally, signal: Recording
) -> spans.Spans:
    """The episodes. A time without beats that is not plainly still is made unreadable, in place.

    A still line is also an electrode without contact. It is taken for that before the first sign
    of a heart, and after an overload that was no shock.
    """
    fs, gaps = signal.fs, spans.without(_gaps(peaks, signal), vf)
    lost = (quality.grades == Grade.UNREADABLE).all(axis=1)
    pulled = spans.from_mask(lost & quality.blocked) * fs
    pulled = pulled[spans.overlap(vf, pulled + np.array([-LEAST_PAUSE_S * fs, 0])) == 0]
    next_beats = np.r_[peaks, signal.n_samples][np.searchsorted(peaks, pulled[:, 1] + fs)]
    pulled[:, 1] = np.minimum(pulled[:, 1] + RECOVERY_S * fs, next_beats)
    first_sign = min(np.r_[peaks[:1], vf[:1, 0], signal.n_samples])
    # The waves of the beats either side are not still, but belong to the pause.
    still = spans.merge(still + np.array([-1.2, 1]) * fs)
    unread = spans.without(
        gaps, spans.without(still, spans.merge(np.r_[pulled, [[0, first_sign]]]))
    )
    inner = np.column_stack([np.ceil(unread[:, 0] / fs), unread[:, 1] / fs])
    inner[unread[:, 1] == signal.n_samples, 1] = len(quality.grades)
    seconds = np.flatnonzero(cover(spans.merge(inner), len(quality.grades)))
    quality.regrade(seconds, quality.grades[seconds] != Grade.UNREADABLE, Grade.UNREADABLE)
    return spans.lasting(spans.without(gaps, quality.unreadable()), LEAST_ASYSTOLE_S * fs)


def _in_rhythm(peaks: Ints, fs: float) -> Ints:
    """The beats that are among three at 20 a minute or more. Fewer may be waves of any kind."""
    in_rhythm = np.zeros(len(peaks), bool)
    firsts = np.flatnonzero(peaks[2:] - peaks[:-2] <= 2 * SLOWEST_RHYTHM_S * fs)
    in_rhythm[firsts] = in_rhythm[firsts + 1] = in_rhythm[firsts + 2] = True
    return peaks[in_rhythm]


def _gaps(peaks: Ints, signal: Recording) -> spans.Spans:
    edges = np.r_[-1, peaks, signal.n_samples]
    return spans.lasting(np.column_stack([edges[:-1] + 1, edges[1:]]), LEAST_PAUSE_S * signal.fs)
