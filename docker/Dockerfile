# From the top of the repository: docker build -f docker/Dockerfile -t central-protection .
# BASE is any Debian or Ubuntu whose python3 is 3.11 or later.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS system
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ethtool iproute2 libcap2-bin python3 \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*
# Compiled code is keyed on the processor. "generic" makes the image's copy valid on any of this architecture.
ENV NUMBA_CPU_NAME=generic \
    PATH=/opt/central-protection/bin:/usr/sbin:/usr/bin:/sbin:/bin

FROM system AS build
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates python3-venv
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/central-protection \
    && pip install --no-cache-dir --constraint constraints.txt . \
    && pip uninstall --yes pip \
    && CENTRAL_PROTECTION_CACHE=/opt/central-protection/compiled central-protection compile \
    && chmod -R a+rX /opt/central-protection \
    && install -m 755 docker/entrypoint.sh docker/healthcheck.py /opt/central-protection/bin/

FROM system
# Docker gives a user other than root no capability, except through a file that carries it.
RUN useradd --uid 9850 --user-group --home-dir /var/lib/central-protection --shell /usr/sbin/nologin protection \
    && install -d -o protection -g protection /var/lib/central-protection /var/cache/central-protection \
    && find / -xdev -type f -perm /6000 -exec chmod a-s {} + \
    && install /usr/bin/setpriv /usr/local/bin/setpriv-net-raw \
    && setcap cap_net_raw=p /usr/local/bin/setpriv-net-raw
COPY --from=build /opt/central-protection /opt/central-protection
ENV CENTRAL_PROTECTION_CACHE=/var/cache/central-protection \
    MPLCONFIGDIR=/var/cache/central-protection/matplotlib \
    STATE_DIRECTORY=/var/lib/central-protection \
    HEALTH_URL=http://127.0.0.1:9850/healthz
USER 9850:9850
VOLUME ["/var/lib/central-protection", "/var/cache/central-protection"]
EXPOSE 9850
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s --retries=2 \
    CMD ["python3", "-IS", "/opt/central-protection/bin/healthcheck.py"]
ENTRYPOINT ["/opt/central-protection/bin/entrypoint.sh"]
CMD ["run", "/etc/central-protection/station.yaml"]
