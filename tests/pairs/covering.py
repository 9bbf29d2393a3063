"""A few cases in which every two values of different factors occur together."""

import random
from itertools import combinations, product

_TRIES = 400
_CANDIDATES = 12


def pairs_in(case):
    return set(combinations(case.items(), 2))


def all_pairs(factors):
    return [
        ((first, a), (second, b))
        for first, second in combinations(factors, 2)
        for a, b in product(factors[first], factors[second])
    ]


def _improved(case, pair, factors, is_allowed, missing):
    """Change one factor outside `pair` at a time, as long as that adds missing pairs."""

    def gain(name, value):
        own = name, value
        return sum(
            (own, other) in missing or (other, own) in missing
            for other in case.items()
            if other[0] != name
        )

    while True:
        before = case
        for name in [name for name in factors if name not in dict(pair)]:
            for value in factors[name]:
                if gain(name, value) > gain(name, case[name]) and is_allowed(case | {name: value}):
                    case = case | {name: value}
        if case is before:
            return case


def cover(factors, is_allowed, seed):
    """Allowed cases that hold every pair that they can, and the pairs that no allowed case holds.

    `factors` gives each factor's values, and a case is a dictionary with one value of each.
    """
    generator = random.Random(seed)

    def draw(pair):
        # Cases with few inputs are needed too, since some inputs rule others out.
        sparse = generator.random() < 0.5
        case = {
            name: values[0] if sparse and generator.random() < 0.6 else generator.choice(values)
            for name, values in factors.items()
        }
        return case | dict(pair)

    pairs = all_pairs(factors)
    generator.shuffle(pairs)
    cases, ruled_out, missing = [], [], set(pairs)
    for pair in pairs:
        if pair not in missing:
            continue
        allowed = filter(is_allowed, (draw(pair) for _ in range(_TRIES)))
        candidates = [case for _, case in zip(range(_CANDIDATES), allowed, strict=False)]
        if candidates:
            better = (_improved(case, pair, factors, is_allowed, missing) for case in candidates)
            cases.append(max(better, key=lambda case: len(pairs_in(case) & missing)))
            missing -= pairs_in(cases[-1])
        else:
            ruled_out.append(pair)
    return cases, [pair for pair in ruled_out if pair in missing]
