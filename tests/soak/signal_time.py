"""The soak through the engine alone, as fast as it goes."""

from central_protection.engine.engine import Engine
from central_protection.service.metrics import EngineCollector
from tests.soak.ledger import Ledger, resident_megabytes
from tests.soak.substation import SECONDS, programme, settings
from tests.support.bench import station


def soak(seconds, period, fault_every=60, read_every=6, weigh=True):
    reels = programme(round(seconds / SECONDS), fault_every, kinds=min(read_every, 6))
    engine, ledger = Engine(station(**settings())), Ledger(reels, period)
    for place, reel in enumerate(reels):
        ledger.note_events(event.as_dict() for event in engine.play(reel.tape(place)))
        if place % read_every == 0:
            ledger.note_metrics([sample for family in EngineCollector(engine).collect() for sample in family.samples])
            if weigh:
                ledger.note_memory(place * SECONDS, resident_megabytes())
    return ledger
