"""What the name of a function's output says about it, in any language."""

import re
from collections.abc import Sequence

import refcases

VALUES = "values"  # with `low` and `high`, the form that every estimator may answer in

_ALSO = {
    "delta": ("δ", "borgonovo"),
    "ks": ("kolmogorov",),
    "cvm": ("xi",),
    "mutual-information": ("mi",),
}
_OF_NOISE = {"conf", "ci", "se", "sd", "std", "var", "err", "error", "bias", "p", "pval", "pvalue"}
_ENDS = [
    (low, high)
    for lows, highs in (("lower low lo l", "upper high hi up h u"), ("min", "max"))
    for low in lows.split()
    for high in highs.split()
]
_ANY_INTERVAL = re.compile(r"(ci|conf(idence)?|int(erval)?|bounds?|lim(it)?s?|cl|b|q|\d)*")


def words_of(name: str) -> list[str]:
    """ciLow, ci_low and CI.low are all ci and low."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def likeness(name: str, measure: str) -> int:
    """2 for the measure's name, 1 for a name like delta_raw, and -1 for something else's."""
    words, own = words_of(name), {"".join(words_of(measure)), *_ALSO.get(measure, ())}
    if "".join(words) in own:
        return 2
    others = {"".join(words_of(other)) for other in refcases.measures()}
    if "".join(words) in others or _OF_NOISE & set(words):
        return -1
    return int(bool(own & set(words)))


def intervals(names: Sequence[str]) -> dict[tuple[int, int], str]:
    """The places of each two names that differ only as low and high do, with what else they say.

    That is empty for `lo` and `hi`, or `ci_lower` and `ci_upper`; and d for `dmin` and `dmax`.
    """
    plain, found = ["".join(words_of(name)) for name in names], dict[tuple[int, int], str]()
    for place, name in enumerate(plain):
        for low, high in _ENDS:
            splits: list[tuple[str, str]] = []
            if name.startswith(low):
                splits.append(("", name.removeprefix(low)))
            if name.endswith(low):
                splits.append((name.removesuffix(low), ""))
            if len(low) > 2 and low in name:
                splits.append(name.partition(low)[::2])
            for before, after in splits:
                if (other := before + high + after) in plain:
                    ends = (place, plain.index(other))
                    found.setdefault(ends, _subject(before + after))
    return found


def _subject(rest: str) -> str:
    ends = (rest[:k] for k in range(len(rest) + 1) if _ANY_INTERVAL.fullmatch(rest[k:]))
    return next(ends)


def interval_of(place: int, names: Sequence[str]) -> tuple[int, int] | None:
    """The two outputs that bound this one.

    They are named after it; or else they follow it directly, or have nothing else to bound.
    """
    own, found = "".join(words_of(names[place])), intervals(names)
    found = {ends: subject for ends, subject in found.items() if place not in ends}
    for ends, subject in found.items():
        if subject and own and (own.startswith(subject) or subject.startswith(own)):
            return ends
    for ends, subject in found.items():
        adjoins = min(ends) == place + 1 or len(names) == 3 or own == VALUES
        if adjoins and subject in ("", "d"):
            return ends
    return None
