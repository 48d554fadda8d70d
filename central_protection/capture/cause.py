"""Why data is doubtful."""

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


EXPLANATIONS = {
    Cause.STARTING: "waiting for a full cycle of samples",
    Cause.SILENT: "no samples arrive",
    Cause.SAMPLES_LOST: "more samples were lost in a row than can be bridged",
    Cause.RESTARTED: "smpCnt jumped, as when a merging unit restarts or resynchronises",
    Cause.WRONG_RATE: "the stream does not run at its configured sample_rate",
    Cause.BAD_QUALITY: "samples are marked invalid or questionable",
    Cause.TEST_QUALITY: "samples are marked as test data",
    Cause.WRONG_APPID: "frames with this svID arrive, but with another APPID",
    Cause.WRONG_DESTINATION: "frames with this svID arrive, but for another destination address",
    Cause.WRONG_CONF_REV: "frames arrive, but with another confRev",
    Cause.WRONG_CHANNELS: "frames arrive, but their number of channels does not fit; set the `channels` of the stream",
    Cause.SIMULATED: "only simulated frames arrive, and simulation is off",
    Cause.TWO_PUBLISHERS: "a second source address sends this svID; its frames are ignored",
    Cause.LATE: "its samples come more than max_skew after those of the other streams",
    Cause.NOT_SYNCHRONISED: "smpSynch does not show the same clock as the other streams",
}
