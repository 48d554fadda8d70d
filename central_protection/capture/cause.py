"""Why data is doubtful, or a function is blocked."""

from enum import IntEnum


class Cause(IntEnum):
    """The lower-case name is the `reason` of an event. A set of causes is a mask of `1 << cause`."""

    NONE = 0
    STARTING = 1
    SILENT = 2
    SAMPLES_LOST = 3
    RESTARTED = 4
    WRONG_RATE = 5
    BAD_QUALITY = 6
    TEST_QUALITY = 7
    WRONG_APPID = 8
    WRONG_DESTINATION = 9
    WRONG_CONF_REV = 10
    WRONG_CHANNELS = 11
    SIMULATED = 12
    TWO_PUBLISHERS = 13
    LATE = 14
    NOT_SYNCHRONISED = 15
    LAN_A_SILENT = 16
    LAN_B_SILENT = 17
    TIME_ALLOWED_EXPIRED = 18
    WRONG_DATA_SET = 19
    NEEDS_COMMISSIONING = 20
    EXTERNAL_BLOCK = 21
    SWITCHED_OFF = 22
    IN_TEST = 23
    VT_FAILURE = 24
    STALLED = 25
    OUT_OF_RANGE = 26
    FLOATING_POINT = 27


EXPLANATIONS = {
    Cause.STARTING: "waiting for a full cycle of samples",
    Cause.SILENT: "no samples arrive",
    Cause.SAMPLES_LOST: "more samples were lost in a row than can be bridged",
    Cause.RESTARTED: "smpCnt jumped, as when a merging unit restarts or resynchronises",
    Cause.WRONG_RATE: "the stream does not run at its configured sample_rate",
    Cause.BAD_QUALITY: "values are marked invalid or questionable",
    Cause.TEST_QUALITY: "values are marked as test data",
    Cause.WRONG_APPID: "its frames arrive, but with another APPID",
    Cause.WRONG_DESTINATION: "its frames arrive, but for another destination address",
    Cause.WRONG_CONF_REV: "frames arrive, but with another confRev",
    Cause.WRONG_CHANNELS: "frames arrive, but their number of channels does not fit; set the `channels` of the stream",
    Cause.SIMULATED: "only simulated frames arrive, which need `simulation: true` and every bay that uses them in test",
    Cause.TWO_PUBLISHERS: "a second source address sends this svID; its frames are ignored",
    Cause.LATE: "its samples come more than max_skew after those of the other streams",
    Cause.NOT_SYNCHRONISED: "smpSynch does not show the same clock as the other streams",
    Cause.LAN_A_SILENT: "it arrives on LAN B alone, so there is no redundancy",
    Cause.LAN_B_SILENT: "it arrives on LAN A alone, so there is no redundancy",
    Cause.TIME_ALLOWED_EXPIRED: "no GOOSE has come within its time allowed to live",
    Cause.WRONG_DATA_SET: "the data set has not the members that the inputs expect",
    Cause.NEEDS_COMMISSIONING: "the publisher says that it needs commissioning",
    Cause.EXTERNAL_BLOCK: "a block input is on",
    Cause.SWITCHED_OFF: "the bay's mode is off",
    Cause.IN_TEST: "the bay is in test, and this would trip a bay in service",
    Cause.VT_FAILURE: "the voltage measurement has failed, as with a blown fuse",
    Cause.STALLED: "it operated on samples that had waited out a stall; its command is sent only if it still stands",
    Cause.OUT_OF_RANGE: "a current is beyond the merging unit's range, so its samples are only a lower bound",
    Cause.FLOATING_POINT: "its samples are floating-point numbers; set the publisher to send 32-bit integers",
}


def reasons_in(mask: int) -> list[str]:
    return [cause.name.lower() for cause in Cause if mask >> cause & 1]
