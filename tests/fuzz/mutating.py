"""Mutations that know nothing of a file's format."""

import re

_NUMBER = re.compile(rb"-?\d+(?:\.\d+)?")
_NUMBERS = (
    *(b"0", b"-1", b"1.5", b"256", b"65536", b"2147483648", b"9223372036854775808", b"9" * 400),
    *(b"1e308", b"1e999", b"1e-999", b"-0", b"nan", b"NaN", b"inf", b"", b"1,5", b"0x10"),
)
_WORDS = (
    *(bytes([byte]) for byte in b"\0\t\n\r \"',;<>&[]{}\\/.:=#%\x7f\x80\xff"),
    *(text.encode() for text in ("\ufeff", "é", "²", "\u0663", "\u2028", "\U0001f9a0")),
)


def mutate(data, rng, words=()):
    """Make one small change. Binary files are mostly overwritten, and seldom in their padding."""
    places = (rng.randint(0, len(data)) for _ in range(50))
    at = next((at for at in places if any(data[max(at - 4, 0) : at + 4])), 0)
    span = rng.choice((1, 1, 2, 4, 8, 16, 64))
    piece = data[(start := rng.randint(0, len(data))) : start + span]
    match rng.randrange(12):
        case 0 | 1 if at < len(data):
            new, span = bytes([data[at] ^ 1 << rng.randrange(8)]), 1
        case 2:
            new = rng.randbytes(span := min(span, 4))
        case 3:
            span = min(span, 8)
            top = 256**span
            new = rng.choice((0, 1, top // 2 - 1, top // 2, top - 1)).to_bytes(span, "little")
        case 4:
            new = b""
        case 5:
            new = piece
        case 6:
            new, span = piece * rng.choice((1, 1, 2, 200)), 0
        case 7 if rng.random() < 0.3:
            return data[:at]
        case 8 | 9 if number := _NUMBER.search(data, at):
            at, span, new = number.start(), len(number[0]), rng.choice(_NUMBERS)
        case 10 if len(lines := data.splitlines(keepends=True)) > 1:
            line = rng.randrange(len(lines))
            lines[line : line + 1] = rng.choice(([], [lines[line]] * 2, [rng.choice(lines)]))
            return b"".join(lines)
        case _:
            new = rng.choice(words if words and rng.random() < 0.6 else _WORDS)
            span = rng.choice((0, len(new)))
    if b"\0\0" in data[:256] and rng.random() < 0.9:
        new = new[:8] or b"\0"
        span = len(new)
    return data[:at] + new + data[at + span :]
