"""Seeded ways to spoil bytes, JSON values and containers."""

import numpy as np

from bwtx.io.write.container import container_to_bytes

EDGES = [0, 1, -1, 2, 63, 64, 65, 255, 256, 2**16, 2**31 - 1, 2**31, 2**32, 2**40, 2**63 - 1, 2**64]
TOKENS = [
    b"\n",
    b"\r",
    b">",
    b"@",
    b"+",
    b";",
    b" ",
    b"\0",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"9" * 20,
]


def spoil_bytes(rng, original, *, resize=True):
    data = bytearray(original)
    for _ in range(rng.choice([1, 1, 1, 2, 4, 16])):
        # Headers, sentinels and totals are at the two ends.
        near = min(int(rng.expovariate(0.1)), len(data))
        at = rng.choice(
            [rng.randint(0, len(data)), rng.randint(0, len(data)), near, len(data) - near]
        )
        size = rng.choice([1, 1, 2, 4, 8, 64])
        old = bytes(data[at : at + size])
        value, other = int.from_bytes(old, "little"), rng.randint(0, len(data))
        numbers = [value ^ (1 << rng.randrange(8 * size)), value + 1, value - 1, rng.choice(EDGES)]
        changes = [(number % 256**size).to_bytes(size, "little") for number in numbers]
        new = rng.choice([*changes, rng.randbytes(size), data[other : other + size]])
        if not resize or rng.random() < 0.5:
            data[at : at + len(old)] = new.ljust(size, b"\0")[: len(old)]
        elif rng.random() < 0.1:
            del data[at:]
        else:
            data[at : at + rng.choice([0, size])] = rng.choice([b"", new, rng.choice(TOKENS)])
    return bytes(data)


def spoil_json(rng, value):
    if isinstance(value, dict | list) and value and rng.random() < 0.95:
        copy = value.copy()
        key = rng.choice(list(copy) if isinstance(copy, dict) else range(len(copy)))
        if rng.random() < 0.05:
            del copy[key]
        else:
            copy[key] = spoil_json(rng, copy[key])
        return copy
    if type(value) is int and rng.random() < 0.9:
        return rng.choice([value + 1, value - 1, 2 * value, value // 2, -value, rng.choice(EDGES)])
    if type(value) is str and rng.random() < 0.7:
        return spoil_bytes(rng, value.encode(errors="replace")).decode("latin-1")
    return rng.choice(
        [None, True, 1.5, "", "x", "\ud800", [], [[]], {}, {"": 0}, rng.choice(EDGES)]
    )


def spoil_container(rng, container, names=None, key=None):
    """A file with spoiled contents under right checksums, so that only the later checks see it.

    That may be kept to the sections with some `names`, and to one `key` of the metadata.
    """
    metadata, sections = container.metadata, dict(container.sections)
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        name, kind = (
            rng.choice([n for n in names or () if n in sections] or list(sections)),
            rng.random(),
        )
        array = sections[name]
        if kind < 0.2 and key:
            metadata = metadata | {key: spoil_json(rng, metadata[key])}
        elif kind < 0.2:
            spoiled = spoil_json(rng, metadata)
            metadata = spoiled if isinstance(spoiled, dict) else {}
        elif kind < 0.25:
            sections[name] = np.resize(array, max(len(array) + rng.choice([-64, -8, -1, 1, 8]), 0))
        elif kind < 0.28:
            sections[name] = array.astype(rng.choice(["u1", "u2", "i4", "u4", "i8", "u8"]))
        elif kind < 0.3:
            sections[name + "?"] = sections.pop(name)
        else:
            data = spoil_bytes(rng, array.tobytes(), resize=False)
            sections[name] = np.frombuffer(data, array.dtype)
    return container_to_bytes(container.kind, container.version, metadata, sections)
