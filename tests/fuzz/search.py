"""One parser's search under atheris, which keeps each input that reaches new code and changes it further."""

import gc
import hashlib
import os
import random
import re
import resource
import sys
import traceback
from dataclasses import dataclass
from types import FunctionType

from central_protection.inputs.errors import InputError
from tests.fuzz.harness import Finding, kind_of, watched
from tests.fuzz.mutation import damaged, token

_WATCHED = re.compile(
    r"central_protection\.(inputs|station|protection|scl|records|commissioning\.plan|testset\.(scenario|network)"
    r"|service\.(persistence|data_directory|changes)|engine\.build\.saved_state)|zipfile"
)
_FIELD = re.compile(rb"""[^\s,:{}\[\]<>="']+(?: [^\s,:{}\[\]<>="']+)?""")
"""A key or a value, with its unit, in YAML, JSON, XML or a table."""
_ROOM_TO_GROW = 8000


@dataclass(frozen=True)
class Outcome:
    inputs: int
    seconds: float
    branches_at_first: int
    branches: int
    findings: list
    """The files that hold them, each beside a .txt with its traceback."""


def attempt(parser, data, folder):
    """Whether it was accepted. Raises whatever is a finding."""
    with watched():
        try:
            parser.read(data, folder)
        except InputError as refusal:
            if str(folder) not in str(refusal):
                raise Finding(f"a refusal names no file: {str(refusal)[:300]!r}") from None
            return False
    return True


def keep_if_finding(parser, data, folder, findings):
    """The shortest input of each kind is kept, and the search goes on."""
    try:
        attempt(parser, data, folder)
    except (Exception, Finding) as error:
        kept = findings / hashlib.sha256(kind_of(error).encode()).hexdigest()[:8]
        if not kept.exists() or len(data) < kept.stat().st_size:
            kept.write_bytes(data)
            kept.with_suffix(".txt").write_text(f"{kind_of(error)}\n{traceback.format_exc()}", errors="replace")


def instrument():
    """Only once all compiled code is loaded: Numba cannot compile what atheris has rewritten."""
    import atheris

    for one in gc.get_objects():
        if type(one) is FunctionType and _WATCHED.match(one.__module__ or "") and "<locals>" not in one.__qualname__:
            atheris.instrument_func(one)


def search(parser, root, options):
    """`options` are libFuzzer's. It runs in a process of its own, as libFuzzer ends by exiting."""
    folder, corpus, findings, log = (root / name for name in ("files", "corpus", "findings", "log"))
    for one in (folder, corpus, findings):
        one.mkdir(parents=True, exist_ok=True)
    samples = parser.samples(folder)
    for number, sample in enumerate(samples):
        (corpus / f"sample-{number}").write_bytes(sample)
    options = [*options, f"-max_len={max(map(len, samples)) + _ROOM_TO_GROW}", f"-artifact_prefix={findings}/"]
    sys.stdout.flush()
    if not (child := os.fork()):
        try:
            os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644), 2)
            os.dup2(2, 1)
            _fuzz(parser, folder, findings, [sys.argv[0], *options, "-print_final_stats=1", str(corpus)])
        finally:
            traceback.print_exc()
            os._exit(1)
    _, status, usage = os.wait4(child, 0)
    text, found = log.read_text(errors="replace"), [one for one in sorted(findings.iterdir()) if not one.suffix]
    if status and not found:
        raise RuntimeError(f"the search failed:\n{text[-2000:]}")
    branches = [int(count) for count in re.findall(r"(?m)^#\d+\s+(?!pulse)\w+ +cov: (\d+)", text)] or [0]
    inputs = re.search(r"number_of_executed_units: (\d+)", text)
    return Outcome(int(inputs[1]) if inputs else 0, usage.ru_utime + usage.ru_stime, branches[0], branches[-1], found)


def _fuzz(parser, folder, findings, arguments):
    import atheris

    def mutate(data, most, seed):
        """Most changes of single octets would break the syntax, so most of these change one field."""
        rng = random.Random(seed)
        chance = rng.random()
        if chance < 0.1:
            return damaged(rng, data)[:most]
        if chance < 0.3 or not parser.is_text or not (fields := list(_FIELD.finditer(data))):
            return atheris.Mutate(data, most)
        field = rng.choice(fields[: rng.choice([150, len(fields)])])  # a record's settings come before its samples
        if chance < 0.55:
            new = token(rng, field[0].decode("latin-1")).encode()
        elif chance < 0.7:
            new = rng.choice(fields)[0]
        else:
            new = atheris.Mutate(field[0], len(field[0]) + 16)
        return (data[: field.start()] + new + data[field.end() :])[:most]

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    atheris.Setup(arguments, lambda data: keep_if_finding(parser, data, folder, findings), custom_mutator=mutate)
    atheris.Fuzz()
