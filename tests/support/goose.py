"""Another device's GOOSE, built with the Scapy layer, which shares no code with the engine's decoder."""

from scapy.layers.l2 import Ether

from central_protection.wire.layers import GOOSE, BitString
from tests.support.signals import EPOCH

GOCB_REF = "BCUCTRL/LLN0$GO$Status"
SUBSCRIPTIONS = {"unit": {"gocb_ref": GOCB_REF}}
GOOD, INVALID, QUESTIONABLE = (BitString(validity + "0" * 11) for validity in ("00", "01", "11"))
TEST = BitString("0" * 11 + "10")


def wired(member=1, **keys):
    return {"subscription": "unit", "member": member, **keys}


def message(seconds, data, st_num=1, sq_num=0, allowed=10_000, destination="01:0c:cd:01:00:10", **fields):
    """A (time, frame) pair."""
    fields = {"appid": 0x10, "gocbRef": GOCB_REF, "timeAllowedtoLive": allowed, **fields}
    link = Ether(dst=destination, src="02:00:00:00:00:20")
    return EPOCH + round(seconds * 1e9), bytes(link / GOOSE(stNum=st_num, sqNum=sq_num, allData=data, **fields))


def states(*changes, **fields):
    """One frame for each `(seconds, data)`, with stNum rising."""
    return [message(seconds, data, number, **fields) for number, (seconds, data) in enumerate(changes, 1)]


def published(run, appid=1):
    """The data set of each new state of one of our control blocks."""
    messages = (Ether(frame)[GOOSE] for _, frame in run.goose)
    return [one.allData for one in messages if one.appid == appid and one.sqNum == 0]
