#!/bin/sh
# Runs central-protection with the image's compiled code, and with CAP_NET_RAW if the container was given it.
set -eu

[ -n "${NUMBA_CPU_NAME:-}" ] || unset NUMBA_CPU_NAME

# A volume that an older image filled lacks this one's code.
# If the copy fails, the command itself says what is wrong with the folder.
cp -Rn /opt/central-protection/compiled/. "$CENTRAL_PROTECTION_CACHE" 2>/dev/null || true

with_net_raw="/usr/local/bin/setpriv-net-raw --inh-caps=+net_raw --ambient-caps=+net_raw"
if $with_net_raw true 2>/dev/null; then
    exec $with_net_raw central-protection "$@"
fi
exec central-protection "$@"
