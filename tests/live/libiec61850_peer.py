"""Devices made of libiec61850, which is GPL and so has this process to itself.

`bay INTERFACE GOCB_REF AMPERES` sends half a second of load and then the fault, and prints each GOOSE state
that it accepts as a line of JSON. `signals INTERFACE GOCB_REF` publishes a state for each line of JSON that it reads.
"""

import json
import math
import sys
import time

import pyiec61850.pyiec61850 as iec

RATE, INCEPTION, SAMPLES = 4000, 2000, 4000


class MergingUnit:
    def __init__(self, interface):
        link = iec.CommParameters()
        link.appId, link.vlanId, link.vlanPriority = 0x4005, 0, 4
        iec.CommParameters_setDstAddress(link, 0x01, 0x0C, 0xCD, 0x04, 0x00, 0x05)
        self._publisher = iec.SVPublisher_create(link, interface)
        self._asdu = asdu = iec.SVPublisher_addASDU(self._publisher, "PEER", None, 1)
        self._channels = [
            (iec.SVPublisher_ASDU_addINT32(asdu), iec.SVPublisher_ASDU_addQuality(asdu)) for _ in range(8)
        ]
        iec.SVPublisher_setupComplete(self._publisher)

    def send(self, sample, amperes):
        phases = [math.sqrt(2) * math.sin(2 * math.pi * (50 * sample / RATE - phase / 3)) for phase in range(3)]
        counts = [*(amperes * 1000 * value for value in phases), 0, *(1_270_000 * value for value in phases), 0]
        for (value_at, quality_at), count in zip(self._channels, counts, strict=True):
            iec.SVPublisher_ASDU_setINT32(self._asdu, value_at, round(count))
            iec.SVPublisher_ASDU_setQuality(self._asdu, quality_at, 0)
        iec.SVPublisher_ASDU_setSmpCnt(self._asdu, sample % RATE)
        iec.SVPublisher_publish(self._publisher)


class Breaker:
    def __init__(self, interface, gocb_ref):
        self._receiver = iec.GooseReceiver_create()
        self._subscriber = iec.GooseSubscriber_create(gocb_ref, None)
        iec.GooseSubscriber_setAppId(self._subscriber, 1)
        iec.GooseReceiver_setInterfaceId(self._receiver, interface)
        iec.GooseReceiver_addSubscriber(self._receiver, self._subscriber)
        iec.GooseReceiver_startThreadless(self._receiver)
        self._st_num, self.tripped = 0, False

    def listen(self, samples_sent):
        while iec.GooseReceiver_tick(self._receiver):
            if iec.GooseSubscriber_getStNum(self._subscriber) != self._st_num:
                self._st_num = iec.GooseSubscriber_getStNum(self._subscriber)
                self._report(samples_sent)

    def _report(self, samples_sent):
        members = iec.GooseSubscriber_getDataSetValues(self._subscriber)
        self.tripped = iec.MmsValue_getBoolean(iec.MmsValue_getElement(members, 0))
        state = {
            "trip": self.tripped,
            "quality": iec.Quality_fromMmsValue(iec.MmsValue_getElement(members, 1)),
            "go_id": iec.GooseSubscriber_getGoId(self._subscriber),
            "valid": iec.GooseSubscriber_isValid(self._subscriber),
            "test": iec.GooseSubscriber_isTest(self._subscriber),
            "parse_error": iec.GooseSubscriber_getParseError(self._subscriber),
            "time": iec.GooseSubscriber_getTimestamp(self._subscriber) / 1000,
            "samples_sent": samples_sent,
        }
        print(json.dumps(state), flush=True)


def signals(interface, gocb_ref):
    """The data set is a breaker's position, a block and a trip, each followed by the same quality."""
    link = iec.CommParameters()
    link.appId, link.vlanId, link.vlanPriority = 0x0010, 0, 4
    iec.CommParameters_setDstAddress(link, 0x01, 0x0C, 0xCD, 0x01, 0x00, 0x10)
    publisher = iec.GoosePublisher_create(link, interface)
    iec.GoosePublisher_setGoCbRef(publisher, gocb_ref)
    iec.GoosePublisher_setDataSetRef(publisher, "PEER/LLN0$Signals")
    iec.GoosePublisher_setConfRev(publisher, 3)
    for state in map(json.loads, sys.stdin):
        position = iec.Dbpos_toMmsValue(iec.MmsValue_newBitString(2), getattr(iec, state.get("position", "DBPOS_ON")))
        quality = iec.MmsValue_newBitString(13)
        iec.MmsValue_setBitStringFromInteger(quality, iec.QUALITY_TEST * state.get("test", False))
        members = iec.LinkedList_create()
        for value in (position, *(iec.MmsValue_newBoolean(state.get(key, False)) for key in ("block", "trip"))):
            iec.LinkedList_add(members, value)
            iec.LinkedList_add(members, quality)
        iec.GoosePublisher_setSimulation(publisher, state.get("simulated", False))
        iec.GoosePublisher_setTimeAllowedToLive(publisher, state.get("allowed", 300_000))
        iec.GoosePublisher_increaseStNum(publisher)
        iec.GoosePublisher_publish(publisher, members)


def bay(interface, gocb_ref, fault):
    unit, breaker, start = MergingUnit(interface), Breaker(interface, gocb_ref), time.monotonic()
    for sample in range(SAMPLES):
        time.sleep(max(start + sample / RATE - time.monotonic(), 0))
        unit.send(sample, 300 if sample < INCEPTION else float(fault))
        breaker.listen(sample + 1)
    while not breaker.tripped and time.monotonic() < start + 20:
        time.sleep(0.01)
        breaker.listen(SAMPLES)


if __name__ == "__main__":
    {"bay": bay, "signals": signals}[sys.argv[1]](*sys.argv[2:])
