"""A target makes one case from a random generator, in a folder, and gives its inputs and how many were accepted."""

from tests.fuzz.afterwards import afterwards
from tests.fuzz.documents import plan, scenario, station
from tests.fuzz.extremes import extremes
from tests.fuzz.frames import goose, sv
from tests.fuzz.recordings import capture, comtrade
from tests.fuzz.scl import scl

TARGETS = {
    one.__name__: one for one in (sv, goose, capture, comtrade, scl, station, scenario, plan, extremes, afterwards)
}
