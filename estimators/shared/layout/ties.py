"""Joining rows that share values, without being misled by rounding or by discrete inputs.

Rows that share one value are no danger: to the table of that input they are two rows that lie
close. The danger is a pair that shares several, since it then agrees in the output too. Chance
seldom does that, so ties count only where several inputs bear them out.

Inputs come as codes: 0, 1, … in the order of their values.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from ..types import Array
from .blocks import dense, scrambled
from .significance import of_excess

FEW_RELATIVES = 0.01  # a smaller share of rows with a relative moves no estimate visibly
_BEYOND_CHANCE = 10  # ties on a set of inputs count if there are ten times as many as expected
_LEAST_LEVELS = 8  # with fewer values, inputs that vary together are one discrete input
_MANY_LEVELS = 30  # with more values, an input may be a continuous one that was repeated
_SCREEN = 40  # times √N rows hold about eight related pairs, if one row in 100 has a relative
_NEIGHBOURS = 3  # each input is paired with this many others, so the work is linear in inputs


class Related(NamedTuple):
    labels: Array
    p_value: float  # the chance of such ties among independent inputs


def may_have_relatives(columns: list[Array]) -> bool:
    """A quick look, so that independent rows cost little. It starts with a part of the rows."""
    n = len(columns[0])
    rows = np.flatnonzero(np.random.default_rng(0).random(n, dtype=np.float32) < _SCREEN / n**0.5)
    parts = [values[rows] for values in columns]
    tied = [levels for part in parts if (levels := _distinct(part)) < len(rows)]
    if not tied or (len(tied) < len(parts) and max(tied) < _LEAST_LEVELS and n > _MANY_LEVELS):
        return False  # no input has ties, or only plainly discrete ones have
    if n < 3 * len(rows):
        return any(n - _distinct(values) > FEW_RELATIVES * n / 2 for values in columns)
    if sum(len(rows) - levels for levels in tied) < 3:
        return False  # a chance tie or two
    if len(parts) < 2 or min(tied) ** 2 < n:
        return True
    codes = [dense(part) for part in parts]
    return by_combinations(codes)[0].labels.max() + 1 < len(rows)


def _distinct(values: Array) -> int:
    ordered = np.sort(values)
    return 1 + int(np.count_nonzero(ordered[1:] != ordered[:-1]))


def merged(labels: Array, *keys: Array) -> Array:
    """Join the blocks whose rows agree in any of the keys, which are numbered from 0."""
    starts = np.cumsum([labels.max() + 1, *(key.max() + 1 for key in keys)])
    ends = np.concatenate([key + start for key, start in zip(keys, starts, strict=False)])
    edges = (np.ones(len(ends), dtype=bool), (np.tile(labels, len(keys)), ends))
    graph = sparse.coo_array(edges, shape=(starts[-1],) * 2)
    return dense(csgraph.connected_components(graph, directed=False)[1][labels])


def row_hash(codes: list[Array]) -> Array:
    """Equal for rows that agree in all these columns."""
    return sum((_term(code, j) for j, code in enumerate(codes)), np.zeros(1, dtype=np.uint64))


def _term(code: Array, place: int) -> Array:
    return scrambled(code + (place << 40))


def _tied(code: Array) -> Array:
    return np.bincount(code)[code] > 1


def _chained(labels: Array) -> bool:
    return bool(2 * np.bincount(labels).max() > len(labels))


def by_single_values(codes: list[Array]) -> Related | None:
    """Blocks from any shared value of the finest tied inputs; None if chance could explain them.

    When chance ties most rows in two inputs, it also chains them into one block. The test is of
    the number of pairs of rows that tie in both of the first two such inputs.
    """
    tied = [code for code in map(_without_atoms, codes) if code.max() < len(code) - 1]
    levels = max((code.max() + 1 for code in tied), default=0)
    fine = [code for code in tied if 2 * (code.max() + 1) > levels]
    if len(fine) < 2 or (levels < _LEAST_LEVELS and len(tied) < len(codes)):
        return None
    shared = np.sum([_tied(code) for code in fine], axis=0)
    if np.mean(shared[shared > 0] > 1) < 0.75:
        return None
    labels = merged(*fine)
    copies = labels.max() + 1 == levels  # nothing was chained, however large a block is
    if _chained(labels) and not copies:
        return None
    in_both, n = _tied_pairs(row_hash(fine[:2])), len(labels)
    expected = _tied_pairs(fine[0]) * _tied_pairs(fine[1]) / (n * (n - 1) / 2)
    return Related(labels, of_excess(in_both, expected))


def _tied_pairs(values: Array) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float(counts @ (counts - 1) / 2)


def by_a_lone_input(fine: Array, codes: list[Array]) -> Related | None:
    """Blocks from the ties of one continuous input, if they also fix one of the discrete ones."""
    values = _without_atoms(fine)
    n, levels = len(values), values.max() + 1
    if levels < _MANY_LEVELS:
        return None
    for code in codes:
        differing = (n - levels) * (1 - np.sum(np.square(np.bincount(code) / n)))  # by chance
        coarse = code.max() < fine.max() and differing >= 20
        if coarse and len(np.unique(values * (code.max() + 1) + code)) == levels:
            return Related(values, len(codes) * float(np.exp(-differing)))
    return None


def _without_atoms(code: Array) -> Array:
    """Untie a value that is far more common than the others, such as the 0 of "no event"."""
    counts = np.bincount(code)
    atoms = counts > max(16, len(code) / 50, 10 * np.median(counts))
    untied = np.where(atoms[code], len(counts) + np.arange(len(code)), code)
    return dense(untied) if atoms.any() else code


def by_combinations(codes: list[Array]) -> tuple[Related, list[Array]]:
    """Blocks from ties in several inputs at once, and any other blocks that cross them.

    The sets of inputs are tried from the least likely to tie by chance. A set counts only if it
    joins far more blocks than chance would, so later sets cannot add their accidents to the links
    that earlier ones found. The p-value is the least of the sets', by Bonferroni's rule.
    """
    n = len(codes[0])
    terms = [_term(code, j) for j, code in enumerate(codes)]
    rarities = [np.log(np.bincount(code) / n)[code] for code in codes]
    labels, crossing = np.arange(n), list[Array]()
    typical = np.array([rarity.mean() for rarity in rarities])
    members: set[int] = set()
    key, rarity = np.zeros(n, dtype=np.uint64), np.zeros(n)
    sets, p_value = sorted(_sets(codes, typical), key=lambda s: typical[list(s)].sum()), 1.0
    for chosen in sets:
        for j in members ^ chosen:  # most sets differ from the last in two inputs
            key = key + terms[j] if j in chosen else key - terms[j]
            rarity = rarity + rarities[j] if j in chosen else rarity - rarities[j]
        members = set(chosen)
        if (found := _credible_links(labels, key, np.exp(rarity))) is None:
            continue
        links, p_value = found.labels, min(p_value, len(sets) * found.p_value)
        joined = merged(labels, links)
        if not _chained(joined):
            labels = joined
        elif not _chained(links) and not any(np.array_equal(merged(c, links), c) for c in crossing):
            crossing.append(dense(links))
    return Related(_halves_joined(labels, codes), p_value), crossing


def _sets(codes: list[Array], rarity: Array) -> Iterator[frozenset[int]]:
    """All inputs, all but one, the finest few, and pairs.

    The output is no evidence, since a model gives equal inputs equal outputs however they came.
    """
    n = len(codes[0])
    order = [int(j) for j in np.argsort(rarity, kind="stable") if 0 < codes[j].max() < n - 1]
    sets = [order[:k] for k in range(2, len(order) + 1)]
    sets += [order[:k] + order[k + 1 :] for k in range(len(order))]
    ring = range(len(order))
    sets += [[order[a], order[b]] for a, b in combinations(ring, 2) if b - a <= _NEIGHBOURS]
    sets += [[order[a], order[b]] for a, b in combinations(ring[-_NEIGHBOURS - 2 :], 2)]
    yield from dict.fromkeys(frozenset(chosen) for chosen in sets if len(chosen) > 1)


def _credible_links(labels: Array, key: Array, chance: Array) -> Related | None:
    """Labels that join the rows with one key, if more blocks share keys than chance allows.

    `chance` is how often a row's key would turn up if the inputs were independent.
    """
    keys = _distinct(key)
    if keys == len(key):
        return None
    units: Array | slice = slice(None)  # a row for each block and key
    if labels.max() + 1 < len(labels):
        units = np.unique(key ^ scrambled(labels), return_index=True)[1]
    rare = keys * chance[units] <= 1 / _BEYOND_CHANCE
    counts = np.unique(key[units][rare], return_counts=True)[1]
    found, expected = counts @ (counts - 1) / 2, chance[units][rare].sum() * len(rare) / 2
    if not found or found < _BEYOND_CHANCE * expected + 20 * np.sqrt(expected):
        return None
    links = np.where(keys * chance <= 1, dense(key), keys + np.arange(len(key)))
    # The test counts rows that repeat an earlier key, since pairs are far from Poisson.
    twins = chance[units][rare] * len(rare)
    by_chance = np.mean(1 - special.exprel(-twins))
    return Related(links, float(special.bdtrc(np.sum(counts - 1) - 1, len(twins), by_chance)))


def _halves_joined(labels: Array, codes: list[Array]) -> Array:
    """Join each block to a partner that shares a value in most inputs, if nearly all have one.

    A first-order Saltelli block ends with a row that shares only one value with each of the others.
    """
    count, n = labels.max() + 1, len(labels)
    fine = [code for code in codes if code.max() > count / 4]
    if len(fine) < 2 or count > 0.9 * n:
        return labels
    shared = sparse.csr_array((count, count), dtype=int)
    for code in fine:
        holders = sparse.csr_array((np.ones(n, dtype=bool), (labels, code)))
        holders = holders[:, holders.sum(axis=0) <= 16]  # an atom would pair every block
        shared += (holders @ holders.T).astype(int)
    one, other = sparse.triu(shared >= max(2, 0.75 * len(fine)), 1).nonzero()
    partners = np.bincount(np.r_[one, other], minlength=count)
    if np.mean(partners == 1) < 0.8:
        return labels
    alone = (partners[one] == 1) & (partners[other] == 1)
    names = np.arange(count)
    names[other[alone]] = one[alone]
    return dense(names[labels])
