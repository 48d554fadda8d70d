"""What the test set sends where nothing else is asked for."""

from central_protection.realtime.libc import NANOSECONDS

GRID = 160
"""Every supported rate begins a frame at each 1/160 s."""
TICK = NANOSECONDS // GRID
FILE_EPOCH = 1_767_225_600 * NANOSECONDS
"""2026-01-01 00:00 UTC. With a fixed start, the same input always gives the same frames."""
SV_APPID, SV_GROUP = 0x4000, 0x01_0C_CD_04_00_00
GOOSE_APPID, GOOSE_GROUP = 0x3000, 0x01_0C_CD_01_01_00
"""Those of the first publisher; further ones count up."""
USUAL_ASDUS = {12800: 8, 14400: 6, 15360: 8}
"""In a frame, by sample rate; one at the others."""
