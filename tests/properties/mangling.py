"""Slips of the hand and of the disk."""

import copy
import re

ODD_VALUES = (
    *(None, True, 0, -1, 1, 2, 0.5, -0.5, 1e-300, 1e300, 10**6, 10**30, "", " ", "word", "1,5"),
    *("f_msy", "a.b", ".", "..", "no/such/file.csv", "x" * 300, "é\n\t", "\0", "**", "none"),
    *([], [[]], [None], [1], [1, 2], [2, 1], ["a", "a"], [[1, 2], [3]], [{}]),
    *({}, {"a": 1}, {"kind": None}, {"kind": []}, {"file": None}, {"file": 1, "column": []}),
    *({"uniform": [0, 1]}, {"uniform": None}, {"normal": [1, 1e300]}, {"preset": "CC1"}),
    *({"times": 2}, {"first_year": 1, "values": [None]}, {"kind": "custom"}, {"kind": "tree"}),
)
ODD_CELLS = (
    *("", "NA", "0", "-1", "1", "0.5", "1e-300", "1e300", "1e999", "inf", "99999", "9" * 30),
    *("word", "1,5", "1.234,5", '"', "=1+1", "2001-02-30", "12%", "#", "é", "year", "\0"),
)
STRAY = (b"\0", b"\xff", b"\xef\xbb\xbf", b"\xff\xfe", b"\r", b"\n", b"\t", b"\xc2\xa0", b"\x1a")
STRAY += tuple(bytes([each]) for each in b"\"',;:-[]{}&*!|>%@#.0e ")


def mistyped(chance, word):
    at = chance.randrange(len(word) or 1)
    start, end = word[:at], word[at + 1 :]
    swapped = start + end[:1] + word[at : at + 1] + end[1:]
    return chance.of(start + end, swapped, word.upper(), f"{word}s", f"{start}.{end}", f"{word} ")


def _places(data):
    """Each value, as its holder and its key."""
    for key in list(data) if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from _places(data[key])


def _shallow_places(data):
    """`_places`, with the few near the top, which most code reads, listed several times."""
    top = [(data, key) for key in data]
    second = [
        (data[key], inner) for key in data if isinstance(data[key], dict) for inner in data[key]
    ]
    return [*_places(data), *2 * top, *2 * second]


def mangled_data(chance, data):
    """With a key or a value dropped, swapped, mistyped, or of the wrong type."""
    data = copy.deepcopy(data)
    for _ in range(chance.of(1, 1, 1, min(len(data), 2))):
        (holder, key), (other, its_key) = chance.choices(_shallow_places(data), k=2)
        value, slip = holder[key], chance.randrange(8)
        if slip == 0:
            del holder[key]
        elif slip == 1:
            holder[key], other[its_key] = copy.deepcopy((other[its_key], value))
        elif slip == 2 and isinstance(key, str):
            holder[chance.of(mistyped(chance, key), str(its_key))] = holder.pop(key)
        elif slip == 3 and isinstance(value, str):
            holder[key] = mistyped(chance, value)
        elif slip == 3 and type(value) in (int, float):
            holder[key] = chance.of(-value, value * 100, value + 1, value - 1, 0, str(value))
        elif slip == 4:
            holder[key] = chance.of([value], {str(key): value})
        else:
            holder[key] = copy.deepcopy(chance.choice(ODD_VALUES))
    return data


def mangled_bytes(chance, raw):
    """Cut short, or with bytes or lines lost, added, doubled or out of place."""
    at, lines = chance.randrange(len(raw) + 1), raw.splitlines(keepends=True)
    row, other = (chance.randrange(len(lines)) for _ in range(2))
    before, line, after = b"".join(lines[:row]), lines[row], b"".join(lines[row + 1 :])
    return chance.of(
        raw[:at],
        raw[at:],
        before,
        raw[:at] + chance.choice(STRAY) + raw[at:],
        raw[:at] + chance.randbytes(chance.of(1, 8)) + raw[at + 1 :],
        raw[:at] + raw[at + chance.of(1, 30) :],
        before + after,
        before + 2 * line + after,
        before + lines[other] + after,
        before + chance.of(b"  " + line, line.lstrip()) + after,
    )


def mangled_table(chance, text, separator=","):
    """With a cell, a whole column or the bytes spoilt."""
    if chance.one_in(3):
        return mangled_bytes(chance, text.encode())
    rows = [
        re.split(f"{separator}+" if separator == " " else separator, x) for x in text.splitlines()
    ]
    row = chance.of(rows[0], *chance.choices(rows, k=4))
    column, odd, slip = chance.randrange(len(row)), chance.choice(ODD_CELLS), chance.randrange(7)
    having = [each for each in rows if len(each) == len(row)]
    if slip == 0:
        for each in having:
            del each[column]
    elif slip == 1:
        for each in having[1:]:
            each[column] = odd
    elif slip == 2:
        row[column], row[0] = row[0], row[column]
    elif slip == 3:
        row[column] = mistyped(chance, row[column])
    elif slip == 4:
        del rows[chance.randint(1, 4) :]
    else:
        row[column] = odd
    return "".join(f"{separator.join(each)}\n" for each in rows).encode()
