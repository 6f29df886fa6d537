"""A slow decoder of clean oligos, written from docs/format.md alone, to prove that the page is complete.

    python plain_decoder.py POOL.fasta

It fills in missing oligos but corrects no errors. Names in capitals are the page's.
"""

import hashlib
import io
import itertools
import sys
from collections import defaultdict
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import zstandard

BASES = "ACGT"
SCHEMES = ["syndrome", "cyclic-shift", "concatenation"]
MARKERS = ["AACTGTTCTTATCCTCGGCGTC", "AAGTTGGATGCGAGACGAATCG", "AATAGACCGACGGAATGCCTGT", "AACGCTACCTCTTCACGGTTAC"]
CODE_WORDS = {4: ["00", "01", "10", "11"], 3: ["0", "10", "11"], 2: ["0", "1"], 1: [""]}
NECKLACE = "11100010010"


def reverse_complement(sequence):
    return "".join(BASES[3 - BASES.index(base)] for base in reversed(sequence))


# Books and schemes


@cache
def book(scheme):
    """The addresses, then the reverse primer."""
    return (Path(__file__).parents[2] / f"dnastore/addresses/books/{scheme}.fasta").read_text().split()[1::2]


@cache
def coset():
    words = ["CAAAAAAAAAAACCCCCCCCCC"]
    for core, shift in itertools.product(["CTCCGC", "TGTTCT"], range(6)):
        generator = ("A" * shift + core).ljust(11, "A") * 2
        words += ["".join(BASES[BASES.index(a) ^ BASES.index(b)] for a, b in zip(word, generator)) for word in words]
    return set(words)


def syndrome_allows(body):
    """Whether the rule allows the last base of `body`."""
    return body[-22:] not in coset()


def cyclic_shift_allows(body):
    return len(body) % 11 != 0 or "".join("01"[base in "GT"] for base in body[-11:]) not in NECKLACE * 2


def frame_allows(body):
    place = (len(body) - 1) % 22
    if place < 2:
        return body[-1] == "A"
    return body[-1] != "A" or place > 11 or (place < 11 and body[-2] != "A")


def concatenation_allows(body):
    return frame_allows(body) and (len(body) % 22 != 0 or body[-22:] not in book("concatenation"))


RULES = dict(zip(SCHEMES, [syndrome_allows, cyclic_shift_allows, concatenation_allows]))


# Tree code


def mix(h, value):
    product = (h + value + 1) * 0x9E3779B97F4A7C15 % 2**64
    return product ^ product >> 32


@cache
def places(n):
    t = min(n, 10)
    s = [(j - t + 1) * 40503 % 65536 for j in range(t, n)]
    return [n - 1 - j for j in range(t)] + [sum(other < mine for other in s) for mine in s]


def read_sequence(sequence, allows, R, key, index_bits, Z, W):
    """The bits of the index and of the row, or None if the sequence is not valid."""
    h, slots = mix(mix(0, key), 0), ""
    for position, base in enumerate(sequence):
        before = sequence[:position]
        allowed = [one for one in BASES if allows(before + one) and not (R == 3 and before.endswith(one * 3))]
        if base not in allowed or before.endswith(base * R):
            return None
        word = CODE_WORDS[len(allowed)][allowed.index(base)]
        slots += "".join("01"[bit != mask] for bit, mask in zip(word, f"{h >> 62:02b}"))
        h = mix(h, BASES.index(base))
    index, rest = slots[:index_bits], slots[index_bits:]
    if len(rest) < Z + W:
        return None
    message = "".join(rest[place] for place in places(Z + W))
    return None if "1" in message[:Z] + rest[Z + W :] else (index, message[Z:])


# Header oligos and header


def read_part(oligo):
    """The tag, last number, number and payload of a header oligo; otherwise None."""
    for key, marker in enumerate(MARKERS):
        for span, W in [(100, 122), (54, 45)] if marker in oligo else []:
            start = oligo.index(marker) + 22
            if found := read_sequence(oligo[start : start + span], frame_allows, 3, key, 20, 22, W):
                index, payload = found
                return int(index[6:14], 2), int(index[17:], 2), int(index[14:17], 2), payload
    return None


def join_parts(parts):
    """The padded bits of each header."""
    groups = defaultdict(lambda: defaultdict(set))
    for tag, last, number, payload in parts:
        groups[tag, last][number].add(payload)
    for (tag, last), payloads in groups.items():
        for choice in itertools.product(*(payloads[number] for number in range(last + 1))):
            joined = "".join(choice)
            bits, seal = (joined[:-12], joined[-12:]) if last else (joined, "")
            digest = f"{int(hashlib.sha256(bits.encode('ascii')).hexdigest(), 16):0256b}"
            if digest.startswith(f"{tag:08b}{seal}"):
                yield bits


def parse_header(bits):
    source = io.StringIO(bits)

    def take(width):
        return int(source.read(width), 2)

    if (version := take(4)) != 1:
        raise ValueError(f"format version {version}")
    h = SimpleNamespace(key=take(32), scheme=SCHEMES[take(2)], L=take(8) + 80, R=take(2) + 3, C=take(4) + 1)
    h.B = take(5) if h.C == 16 else 0
    h.N, h.K, h.M, h.Z = take(h.C) + 1, take(h.C), take(6), take(7)
    h.drops = [take(5) for _ in range(4)]
    if (address := take(9)) == 511:
        P = take(5) + 16
        h.address, h.reverse = ("".join(BASES[take(2)] for _ in range(P)) for _ in range(2))
    else:
        h.address, h.reverse = book(h.scheme)[address], book(h.scheme)[-1]
    return h


# Data oligos and outer code


def read_data_body(body, h):
    """The block, coordinate and symbols of a body, or None."""
    if not (found := read_sequence(body, RULES[h.scheme], h.R, h.key, h.B + h.C, h.Z, 16 * h.M)):
        return None
    index, row = found
    block, coordinate = (index[8:-8], index[-8:] + index[:8]) if h.B else ("0", index)
    return int(block, 2), int(coordinate, 2), [int(row[16 * m : 16 * m + 16], 2) for m in range(h.M)]


POWERS = list(itertools.accumulate(range(65534), lambda power, _: power << 1 ^ 0x1002D * (power >> 15), initial=1))
LOG = {power: exponent for exponent, power in enumerate(POWERS)}


def times(a, b):
    return POWERS[(LOG[a] + LOG[b]) % 65535] if a and b else 0


def interpolate(known, wanted):
    """The values at `wanted` of the polynomial through the points {x: y} of `known`."""
    divisors = {xi: sum(LOG[xi ^ xj] for xj in known if xj != xi) for xi in known}  # products, as logarithms
    for x in wanted:
        value = known.get(x, 0)
        if x not in known:
            everything = sum(LOG[x ^ xj] for xj in known)
            for xi, yi in known.items():
                value ^= times(yi, POWERS[(everything - LOG[x ^ xi] - divisors[xi]) % 65535])
        yield value


def dimensions(K, drops, M):
    u = [K * d * d // 1024 for d in drops]
    while len(u) < M:
        u.append(2 * u[-1] // 3)
    return [K - shortfall for shortfall in u[:M]]


def read_stream(oligos, h):
    P, blocks, stream = len(h.address), defaultdict(dict), b""
    for oligo in oligos:
        if len(oligo) == h.L + 2 * P and oligo[:P] == h.address and oligo[-P:] == reverse_complement(h.reverse):
            if found := read_data_body(oligo[P:-P], h):
                block, coordinate, row = found
                blocks[block][coordinate] = row
    for block in range(2**h.B):
        for m, k in enumerate(dimensions(h.K, h.drops, h.M)):
            if len(blocks[block]) < k:
                raise ValueError(f"too few oligos in block {block}")
            known = {x: row[m] for x, row in itertools.islice(blocks[block].items(), k)}
            stream += b"".join(symbol.to_bytes(2, "big") for symbol in interpolate(known, range(k)))
    return stream


# Container


def read_varint(source):
    byte = source.read(1)[0]
    return byte if byte < 128 else byte - 128 + 128 * read_varint(source)


def read_container(stream):
    source, flags = io.BytesIO(stream), 2
    while flags & 2:
        start, flags = source.tell(), source.read(1)[0]
        name, size = source.read(read_varint(source)), read_varint(source)
        fields = stream[start : source.tell()]
        content = source.read(read_varint(source) if flags & 1 else size)
        if flags & 1:
            content = zstandard.ZstdDecompressor().decompressobj().decompress(content)
        if source.read(32) != hashlib.sha256(fields + hashlib.sha256(content).digest()).digest():
            raise ValueError(f"wrong checksum for {name}")
        yield name.decode("utf-8", "surrogateescape"), content


def decode(oligos):
    """The name and content of every file in these oligos, which may be of either strand."""
    parts = {strand: read_part(strand) for oligo in oligos for strand in (oligo, reverse_complement(oligo))}
    others = [oligo for oligo, part in parts.items() if not part]
    headers = map(parse_header, join_parts(filter(None, parts.values())))
    return sorted(file for header in headers for file in read_container(read_stream(others, header)))


if __name__ == "__main__":
    for name, content in decode([line for line in Path(sys.argv[1]).read_text().splitlines() if line[:1] != ">"]):
        print(hashlib.sha256(content).hexdigest(), name)
