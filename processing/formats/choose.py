"""Which of a file's channels are ECG leads."""

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError
from . import labels
from .labels import Kind
from .source import EXPORT_ADVICE, Channel


class Choice(NamedTuple):
    leads: list[Channel]  # with a question, the channels that may be leads
    question: str = ""
    warnings: tuple[str, ...] = ()
    names: list[str] | None = None  # in place of names that might be a patient's


def kinds_of(channels: Sequence[Channel]) -> list[Kind]:
    """Each channel's kind, judged in the company of the others."""
    kinds = [labels.kind_of(channel.name, channel.unit) for channel in channels]
    has_brain = Kind.BRAIN in kinds
    ecg_rates = {c.fs for c, kind in zip(channels, kinds, strict=True) if kind is Kind.ECG}
    for index, (channel, kind) in enumerate(zip(channels, kinds, strict=True)):
        if channel.is_ecg:
            kinds[index] = Kind.ECG
        elif channel.is_ecg is False and kind is not Kind.MOTION:
            kinds[index] = Kind.OTHER
        elif kind is Kind.ECG_IF_VOLTAGE:
            if labels.mv_per(channel.unit) and (not ecg_rates or channel.fs in ecg_rates):
                kinds[index] = Kind.UNKNOWN if has_brain else Kind.ECG
            else:
                is_axis = ecg_rates and channel.name.lower() in ("x", "y", "z")
                kinds[index] = Kind.MOTION if is_axis else Kind.UNKNOWN
    return kinds


def choose_leads(channels: list[Channel], wanted: Sequence[str]) -> Choice:
    """The channels asked for; else those named as ECG; else the only ones that could be."""
    if wanted:
        return Choice(_by_name(channels, wanted))
    pairs = list(zip(channels, kinds_of(channels), strict=True))
    named = [channel for channel, kind in pairs if kind is Kind.ECG]
    unclear = [channel for channel, kind in pairs if kind in (Kind.UNNAMED, Kind.UNKNOWN)]
    kinds = {kind for _, kind in pairs}
    if named:
        return _taken(named, _left_out(unclear, kinds))
    if not unclear:
        raise InputError(
            f"The file holds no ECG. Its channels are: {_listed(channels)}. {EXPORT_ADVICE} "
            "If one of them is an ECG after all, name it in `channels`.",
            "no_ecg",
        )
    is_alone = not kinds & {Kind.BRAIN, Kind.OTHER}
    if is_alone and Kind.UNKNOWN not in kinds:
        return _taken(unclear)
    if is_alone and len(unclear) == 1:
        note = "The only signal is not named as an ECG; it was taken to be one."
        return Choice(unclear, warnings=(note,), names=["ECG"])
    return Choice(
        unclear,
        f"No channel is named as an ECG, so the file may hold none. Its channels are: "
        f"{_listed(channels)}. If any is an ECG, name it in `channels`; if not, export the ECG "
        "itself from the recorder's software.",
    )


def _taken(leads: list[Channel], warnings: tuple[str, ...] = ()) -> Choice:
    """Leads' names go into every export, and people type a patient's name or number into them."""
    names = (lead.name if lead.is_ecg else labels.without_identifiers(lead.name) for lead in leads)
    return Choice(leads, warnings=warnings, names=labels.distinct(names))


def _by_name(channels: list[Channel], wanted: Sequence[str]) -> list[Channel]:
    known = {channel.name.casefold(): channel for channel in channels}
    chosen = {}
    for entry in wanted:
        for name in [entry] if entry.strip().casefold() in known else entry.split(","):
            key = name.strip().casefold()
            if key not in known:
                raise InputError(
                    f"There is no channel {name.strip()!r}. Choose from: {_listed(channels)}.",
                    "invalid_option",
                )
            chosen[key] = known[key]
    return list(chosen.values())


def _left_out(unclear: list[Channel], kinds: set[Kind]) -> tuple[str, ...]:
    count = sum(labels.mv_per(channel.unit) is not None for channel in unclear)
    if not count or Kind.BRAIN in kinds:
        return ()
    return (
        f"Channels that hold a voltage but are not named as ECG were not taken as leads ({count}). "
        "To include one, name it in `channels`.",
    )


def _listed(channels: list[Channel], most: int = 40) -> str:
    more = f" and {len(channels) - most} more" if len(channels) > most else ""
    return ", ".join(channel.name for channel in channels[:most]) + more
