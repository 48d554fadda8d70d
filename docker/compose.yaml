# A simulated substation, watched: docker compose -f docker/compose.yaml up --build
# Its frames stay on a veth pair in a private namespace, and its ports are published on loopback only.
name: central-protection

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  logging: {driver: local}

x-product: &product
  <<: *confined
  image: central-protection
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]

services:
  # Owns the namespace and the cable, so that the daemon and the generator can each be stopped and started.
  substation:
    <<: *product
    build: {context: .., dockerfile: docker/Dockerfile}
    pull_policy: build
    user: "0"
    cap_add: [NET_ADMIN]
    security_opt: ["no-new-privileges:true"]
    init: true
    entrypoint: [sh, -ec]
    command:
      - |
        ip link add relay0 type veth peer name field0
        ip link set relay0 up
        ip link set field0 up
        exec sleep infinity
    healthcheck: {test: [CMD, ip, link, show, field0], interval: 5s}
    ports: ["127.0.0.1:9850:9850"]

  protection:
    <<: *product
    command: [run, /demo/station.yaml, --interface=relay0, "--listen=0.0.0.0:9850"]
    network_mode: service:substation
    cap_add: [NET_RAW]
    volumes:
      - ../central_protection/testset/demo:/demo:ro
      - data:/var/lib/central-protection
    depends_on:
      substation: {condition: service_healthy}

  generator:
    <<: *product
    command: [generate, /lab/scenario.yaml, --interface=field0]
    network_mode: service:substation
    cap_add: [NET_RAW]
    healthcheck: {disable: true}
    volumes: ["./scenario.yaml:/lab/scenario.yaml:ro"]
    depends_on:
      protection: {condition: service_healthy}

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    security_opt: ["no-new-privileges:true"]
    read_only: true
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    security_opt: ["no-new-privileges:true"]
    environment:  # anyone on this machine may look; there is no account
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/central-protection.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]

volumes:
  data:
  prometheus:
