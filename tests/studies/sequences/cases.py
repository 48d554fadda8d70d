"""A case's number, with the seed, decides its family and all else."""

import itertools
from typing import NamedTuple

from tests.studies.sequences.board import Board
from tests.studies.sequences.busbar import Busbar
from tests.studies.sequences.draw import Draw
from tests.studies.sequences.judge import Verdict, judge
from tests.studies.sequences.line import Line
from tests.studies.sequences.rare_line import RareLine
from tests.studies.sequences.transformer import Transformer

FAMILIES = {"busbar": Busbar, "transformer": Transformer, "line": Line, "board": Board, "rare": RareLine}
_TURNS = ("busbar", "transformer", "line", "board", "line")
"""The line has the most kinds of sequence."""
FIRST_RARE = 1_000_000
"""The rare sequences are outside the mixture."""


class Result(NamedTuple):
    number: int
    family: str
    verdict: Verdict


def family_of(number):
    return "rare" if number >= FIRST_RARE else _TURNS[number % len(_TURNS)]


def numbers(count, only=None):
    every = itertools.count(FIRST_RARE if only == "rare" else 0)
    return list(itertools.islice((one for one in every if only in (None, family_of(one))), count))


def drawn(number, seed=0, held_out=False):
    plan = FAMILIES[family_of(number)](Draw(number, seed, held_out))
    plan.draw_sequence()
    return plan


def conduct(number, seed=0, held_out=False):
    try:
        plan = drawn(number, seed, held_out)
        return Result(number, family_of(number), judge(plan, plan.run()))
    except Exception as error:
        error.add_note(f"in case {number}")
        raise
