from scapy.layers.l2 import Dot1Q, Ether
from scapy.utils import rdpcap

from central_protection.wire.layers import GOOSE, SV, BitString, UtcTime
from tests.support.needs import corpus


def test_goose_is_laid_out_as_the_standard_says():
    packet = GOOSE(
        appid=1, gocbRef="a", datSet="b", t=UtcTime(1.5, 10), stNum=128, allData=[True, BitString("01" + "0" * 11)]
    )
    assert bytes(packet).hex(" ") == (
        "00 01 00 3b 00 00 00 00 61 31 80 01 61 81 02 07 d0 82 01 62 84 08 00 00 00 01 80 00 00 0a "
        "85 02 00 80 86 01 00 87 01 00 88 01 01 89 01 00 8a 01 02 ab 08 83 01 01 84 03 03 40 00"
    )


def test_goose_values_come_back():
    values = [False, -129, 2**31, 0.5, "text", b"\0\1", BitString("10"), UtcTime(7.25, 31), [True, [3]]]
    link = Ether(dst="01:0c:cd:01:00:01", src="02:00:00:00:00:01") / Dot1Q(prio=4)
    packet = Ether(bytes(link / GOOSE(goID="id", allData=values)) + bytes(6))
    assert (packet[GOOSE].goID, packet[GOOSE].numDatSetEntries, packet[GOOSE].allData) == ("id", 9, values)


def test_a_real_frame_is_read_and_rebuilt_octet_for_octet():
    (packet,) = rdpcap(str(corpus("sv/omicron_50hz_three_phase_fault.pcap")), count=1)
    (asdu,) = packet[SV].asdus
    assert (asdu.svID, asdu.smpCnt, asdu.smpRate, len(asdu.samples)) == ("AA1J1Q01A1MU0102", 1096, 80, 8)
    assert bytes(packet).endswith(bytes(SV(appid=0x4000, asdus=[asdu])))
