"""Mutates sample files and runs hdps on them. Any end but status 0, 1 or 2 is a fault.

    python3 tests/fuzz.py HDPS SECONDS [TARGET ...]

Each target gets SECONDS of processor time.
The samples are the cases, the examples and tests/fuzz-samples. Faults are kept in target/fuzz.
"""

import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LIMITS = "loop-turns=1e5 events-per-instant=2e4 instances=2e4 array-size=1e5 derived-facts=1e5"
WORDS = """0 1 -1 0.5 1e308 1e-308 4294967296 1e19
'' 'a' [] [1,2] ( ) [ ] , . ^ / * - ` ' ? _ é \U0001d6d1
self parent sender index time not and or if( for in mod le = min( sum( pick( count( exists( stamp(
YES dropped inf NaN {. } $x // @* .. | ::""".split()
TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)
VALUE = re.compile(r'(?<==")[^"]*(?=")|(?<=>)[^<>]*[^<>\s][^<>]*(?=<)')
LEAF = re.compile(r"<[\w:]+[^<>]*/>")
MASK = 2**64 - 1


def mutate_tokens(text: str, donor: str, rng: random.Random) -> str:
    tokens, spare = TOKEN.findall(text) or [""], TOKEN.findall(donor) or [""]
    at = rng.randrange(len(tokens))
    match rng.randrange(5):
        case 0:
            del tokens[at : at + rng.randint(1, 3)]
        case 1:
            tokens[at] = rng.choice(WORDS)
        case 2:
            tokens.insert(at, f" {rng.choice(WORDS)} ")
        case 3:
            tokens[at] = rng.choice(spare)
        case _:
            start = rng.randrange(len(spare))
            tokens[at:at] = spare[start : start + rng.randint(1, 8)] * rng.choice([1, 1, 2, 50])
    return "".join(tokens)


def mutate_xml(text: str, donor: str, rng: random.Random) -> str:
    """Mostly keeps the document well formed, so that the parsers behind XML are reached."""
    pattern = LEAF if rng.random() < 0.25 else VALUE
    places = [m for m in pattern.finditer(text) if not m[0].startswith(("urn:", "http:"))]
    if not places or rng.random() < 0.02:
        return mutate_tokens(text, donor, rng)
    place, other = rng.choice(places), rng.choice(places)[0]
    if pattern is LEAF:
        new = rng.choice(["", other, place[0] + other, rng.choice(LEAF.findall(donor) or [""])])
    else:
        new = rng.choice([other, rng.choice(WORDS), *[mutate_tokens(place[0], other, rng)] * 3])
    return text[: place.start()] + new + text[place.end() :]


def word(state: int) -> int:
    state = (state + 0x9E3779B97F4A7C15) & MASK
    state = ((state ^ state >> 30) * 0xBF58476D1CE4E5B9) & MASK
    state = ((state ^ state >> 27) * 0x94D049BB133111EB) & MASK
    return state ^ state >> 31


def branch(digest: int, key: int | str) -> int:
    if isinstance(key, int):
        return word(word(digest) ^ word(~key & MASK))
    data = key.encode()
    for part in [len(data), *(int.from_bytes(data[at : at + 8]) for at in range(0, len(data), 8))]:
        digest = branch(digest, part)
    return digest


def mutate_state(text: str, donor: str, rng: random.Random) -> str:
    """Mends the checksum, or no mutation would get past it."""
    text = mutate_xml(text, text, rng)
    try:
        digest, pending = 0, [ET.fromstring(text)]
    except ET.ParseError:
        return text
    while pending:
        element = pending.pop()
        own_text = (element.text or "") + "".join(child.tail or "" for child in element)
        keys: list[int | str] = [element.tag.split("}")[-1], own_text.strip(), len(element)]
        keys += [part for pair in element.items() if pair[0] != "CHECKSUM" for part in pair]
        for key in keys:
            digest = branch(digest, key)
        pending.extend(element)
    return re.sub(r'CHECKSUM="\w*"', f'CHECKSUM="{digest:016x}"', text)


Mutation = Callable[[str, str, random.Random], str]
# The files to mutate, how, and what to run: the file itself, or a match of a pattern near it.
TARGETS: dict[str, tuple[list[str], Mutation, str | None]] = {
    "expressions": (["cases/c*/*.xml", "cases/o*/*.xml", "cases/des/*.xml"], mutate_xml, None),
    "rules": (["cases/rules/*.xml", "samples/rules.xml"], mutate_xml, None),
    "xslt": (["cases/types/types/*/*.xslt"], mutate_xml, "../../[te]*.xml"),
    "kinds": (["definitions/**/*.kind", "definitions/**/*.world"], mutate_tokens, "*.world"),
    "xmile": (["definitions/**/*.stmx", "samples/*.xmile"], mutate_xml, None),
    "mps": (["samples/*.mps", "samples/*.lp"], mutate_tokens, None),
    "states": (["instances/*.xml"], mutate_state, None),
}


def processor_time() -> float:
    return sum(os.times()[:4])


def fuzz(hdps: Path, target: str, seconds: float, work: Path) -> int:
    patterns, mutate, beside = TARGETS[target]
    samples = {p: p.read_text() for pattern in patterns for p in sorted(work.glob(pattern))}
    limits = [part for limit in LIMITS.split() for part in ("--limit", limit)]
    rng, end, runs, faults = random.Random(), processor_time() + seconds, 0, 0
    while processor_time() < end:
        path = rng.choice(list(samples))
        text = samples[path]
        for _ in range(rng.choice([1, 1, 2, 4])):
            text = mutate(text, rng.choice(list(samples.values())), rng)
        path.write_text(text)
        file = rng.choice(sorted(path.parent.glob(beside))) if beside else path
        command = [hdps, "resume" if target == "states" else "run", file, "--timeout", "0.2"]
        ran = subprocess.run([*command, *limits], capture_output=True, text=True, errors="replace")
        runs += 1
        if ran.returncode not in (0, 1, 2) or "cannot be broken off" in ran.stderr:
            faults += 1
            kept = ROOT / "target/fuzz" / f"{target}-{rng.getrandbits(32):08x}-{path.name}"
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(text)
            print(f"{kept}: status {ran.returncode}: {ran.stderr.strip()[-400:]}", flush=True)
        path.write_text(samples[path])
    print(f"{target}: {runs} runs, {faults} faults", flush=True)
    return faults


def main() -> int:
    hdps, seconds = Path(sys.argv[1]).resolve(), float(sys.argv[2])
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        for source in ["tests/cases", "tests/fuzz-samples", "definitions", "instances"]:
            shutil.copytree(ROOT / source, work / source.split("/")[-1].removeprefix("fuzz-"))
        return int(sum(fuzz(hdps, name, seconds, work) for name in sys.argv[3:] or TARGETS) > 0)


if __name__ == "__main__":
    sys.exit(main())
