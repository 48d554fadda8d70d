"""The soak through the daemon, over veth, while it records, is scraped and reloads."""

import tempfile
import threading
import time
from itertools import count
from pathlib import Path

from central_protection.wire.tape import frames_on
from tests.soak.ledger import Ledger, resident_megabytes
from tests.soak.substation import SECONDS, programme, settings
from tests.support.daemon import Daemon, live_station, saved, total
from tests.support.network import Network

SPARE_BAYS, FAULT_EVERY = 2, 6
SCRAPE_INTERVAL, SCRAPES_A_RELOAD = 1.0, 13
COUNTERS = ("sv_frames_total", "sv_lost_samples_total", "sv_bridged_samples_total", "interface_dropped_frames_total")
COUNTERS += ("loop_stalls_total", "records_written_total", "records_lost_total")


def soak(seconds, period):
    reels = programme(round(seconds / SECONDS), FAULT_EVERY, SPARE_BAYS)
    ledger = Ledger(reels, period)
    frames = (frame for place, reel in enumerate(reels) for frame in frames_on(reel.tape(place)))
    with tempfile.TemporaryDirectory() as folder, Network() as network:
        daemon = Daemon(network, saved(Path(folder, "station.yaml"), live_station(**settings(SPARE_BAYS)))).ready()
        sender = threading.Thread(target=network.play, args=[frames], daemon=True)
        began = time.monotonic()
        sender.start()
        for scrape in count(1):
            sender.join(SCRAPE_INTERVAL)
            samples = daemon.samples()
            if not sender.is_alive():
                break
            ledger.note_metrics(samples)
            ledger.note_memory(time.monotonic() - began, resident_megabytes(daemon.process.pid))
            if scrape % SCRAPES_A_RELOAD == 0:
                daemon.reload(live_station(**settings(SPARE_BAYS, high_set=4000 + scrape)))
        assert daemon.stop() == 0, daemon.log
    ledger.note_events(daemon.events)
    ledger.others.update({name: round(total(samples, name)) for name in COUNTERS})
    ledger.others.update(scrapes=scrape, reloads=len(daemon.of("settings")))
    return ledger
