# For `promtool test rules`. Each case has a series that must fire and, beside it, one that must not.
rule_files: [../../docker/prometheus/alerts.yml]
evaluation_interval: 15s

tests:
  - name: main 1 goes, and then main 2
    interval: 15s
    input_series:
      - series: up{job="central-protection",substation="R",instance="m1"}
        values: "1 0x20"
      - series: up{job="central-protection",substation="R",instance="m2"}
        values: "1x8 0x12"
      - series: up{job="other",substation="S",instance="x"}
        values: "0x20"
    alert_rule_test:
      - {eval_time: 15s, alertname: InstanceDown, exp_alerts: []}
      - eval_time: 1m
        alertname: InstanceDown
        exp_alerts:
          - exp_labels: {severity: warning, job: central-protection, substation: R, instance: m1}
            exp_annotations: {summary: "m1 does not answer"}
      - {eval_time: 1m, alertname: SubstationUnreachable, exp_alerts: []}
      - eval_time: 3m
        alertname: SubstationUnreachable
        exp_alerts:
          - exp_labels: {severity: critical, substation: R}
            exp_annotations: {summary: "No instance at R answers"}

  - name: one is still compiling
    interval: 15s
    input_series:
      - series: up{job="central-protection",instance="m1"}
        values: "1x8"
      - series: up{job="central-protection",instance="m2"}
        values: "1x8"
      - series: central_protection_info{instance="m2"}
        values: "1x8"
    alert_rule_test:
      - eval_time: 1m
        alertname: InstanceNotProtecting
        exp_alerts:
          - exp_labels: {severity: critical, job: central-protection, instance: m1}
            exp_annotations: {summary: "m1 answers, but its engine has not started"}

  - name: three restarts, and one
    interval: 15s
    input_series:
      - series: process_start_time_seconds{job="central-protection",instance="m1"}
        values: "1 2 3 4x4"
      - series: process_start_time_seconds{job="central-protection",instance="m2"}
        values: "1 2x6"
    alert_rule_test:
      - eval_time: 1m
        alertname: InstanceRestarting
        exp_alerts:
          - exp_labels: {severity: warning, job: central-protection, instance: m1}
            exp_annotations: {summary: "m1 keeps restarting"}

  - name: a bay is unprotected only if it is in service and neither main has it
    interval: 15s
    input_series:
      - series: central_protection_bay_protected{substation="R",instance="m1",bay="f1"}
        values: "0x20"
      - series: central_protection_bay_protected{substation="R",instance="m2",bay="f1"}
        values: "1x8 0x12"
      - series: central_protection_bay_protected{substation="S",instance="s1",bay="f1"}
        values: "1x20"
      - series: central_protection_bay_protected{substation="R",instance="m1",bay="spare"}
        values: "0x20"
      - series: central_protection_bay_mode{substation="R",instance="m1",bay="f1",mode="on"}
        values: "1x20"
      - series: central_protection_bay_mode{substation="R",instance="m2",bay="f1",mode="on"}
        values: "1x20"
      - series: central_protection_bay_mode{substation="R",instance="m1",bay="spare",mode="off"}
        values: "1x20"
    alert_rule_test:
      - {eval_time: 1m, alertname: BayUnprotected, exp_alerts: []}
      - eval_time: 3m
        alertname: BayUnprotected
        exp_alerts:
          - exp_labels: {severity: critical, substation: R, bay: f1}
            exp_annotations: {summary: "No instance protects f1"}

  - name: a bay is left in test
    interval: 1m
    input_series:
      - series: central_protection_bay_mode{bay="f1",mode="test"}
        values: "1x500"
      - series: central_protection_bay_mode{bay="f2",mode="on"}
        values: "1x500"
    alert_rule_test:
      - {eval_time: 7h, alertname: BayOutOfService, exp_alerts: []}
      - eval_time: 8h5m
        alertname: BayOutOfService
        exp_alerts:
          - exp_labels: {severity: warning, bay: f1, mode: test}
            exp_annotations: {summary: "f1 has been left in mode test"}

  - name: a trip, and a restart that zeroes old trips
    interval: 15s
    input_series:
      - series: central_protection_trips_total{source="f1",function="timed"}
        values: "0 0 1x40"
      - series: central_protection_trips_total{source="f2",function="timed"}
        values: "3 3 0x40"
    alert_rule_test:
      - {eval_time: 15s, alertname: Trip, exp_alerts: []}
      - eval_time: 30s
        alertname: Trip
        exp_alerts:
          - exp_labels: {severity: critical, source: f1, function: timed}
            exp_annotations: {summary: "timed of f1 has tripped"}
      - {eval_time: 6m, alertname: Trip, exp_alerts: []}

  - name: blocked for good, for a moment and on purpose
    interval: 15s
    input_series:
      - series: central_protection_function_blocked_reason{source="f1",function="timed",reason="silent"}
        values: "1x8"
      - series: central_protection_function_blocked_reason{source="f2",function="timed",reason="starting"}
        values: "_ _ _ 1 1 stale"
      - series: central_protection_function_blocked_reason{source="f3",function="timed",reason="switched_off"}
        values: "1x8"
    alert_rule_test:
      - eval_time: 1m
        alertname: FunctionBlocked
        exp_alerts:
          - exp_labels: {severity: warning, source: f1, function: timed, reason: silent}
            exp_annotations: {summary: "timed of f1 is blocked: silent"}

  - name: alarms that stand, pass or are clear
    interval: 15s
    input_series:
      - series: central_protection_function_alarm{source="bus",function="diff",reason="open_ct"}
        values: "1x8"
      - series: central_protection_stream_alarm{stream="MU01",reason="lan_a_silent"}
        values: "1x8"
      - series: central_protection_stream_alarm{stream="MU02",reason="restarted"}
        values: "_ _ _ _ 1 stale"
      - series: central_protection_subscription_alarm{subscription="cb",reason="wrong_conf_rev"}
        values: "1x8"
      - series: central_protection_service_alarm{instance="m1",source="service",reason="reload_failed"}
        values: "1x8"
      - series: central_protection_service_alarm{instance="m1",source="service",reason="recorder_failed"}
        values: "0x8"
    alert_rule_test:
      - eval_time: 1m
        alertname: FunctionAlarm
        exp_alerts:
          - exp_labels: {severity: warning, source: bus, function: diff, reason: open_ct}
            exp_annotations: {summary: "diff of bus: open_ct"}
      - eval_time: 1m
        alertname: StreamAlarm
        exp_alerts:
          - exp_labels: {severity: warning, stream: MU01, reason: lan_a_silent}
            exp_annotations: {summary: "Stream MU01: lan_a_silent"}
      - eval_time: 1m
        alertname: SubscriptionAlarm
        exp_alerts:
          - exp_labels: {severity: warning, subscription: cb, reason: wrong_conf_rev}
            exp_annotations: {summary: "GOOSE subscription cb: wrong_conf_rev"}
      - eval_time: 1m
        alertname: ServiceAlarm
        exp_alerts:
          - exp_labels: {severity: warning, instance: m1, source: service, reason: reload_failed}
            exp_annotations: {summary: "service of m1: reload_failed"}

  - name: losses that grow, and old or slight ones
    interval: 15s
    input_series:
      - series: central_protection_sv_lost_samples_total{stream="MU01"}
        values: "0+6x20"
      - series: central_protection_sv_lost_samples_total{stream="MU02"}
        values: "900+4x20"
      - series: central_protection_interface_send_errors_total{interface="a"}
        values: "0+1x20"
      - series: central_protection_interface_send_errors_total{interface="b"}
        values: "7x20"
      - series: central_protection_interface_dropped_frames_total{interface="a"}
        values: "7x20"
      - series: central_protection_interface_dropped_frames_total{interface="b"}
        values: "0+1x20"
    alert_rule_test:
      - eval_time: 5m
        alertname: SamplesLost
        exp_alerts:
          - exp_labels: {severity: warning, stream: MU01}
            exp_annotations: {summary: "Stream MU01 is losing samples"}
      - eval_time: 5m
        alertname: GooseNotSent
        exp_alerts:
          - exp_labels: {severity: warning, interface: a}
            exp_annotations: {summary: "GOOSE could not be sent on a"}
      - eval_time: 5m
        alertname: FramesDropped
        exp_alerts:
          - exp_labels: {severity: warning, interface: b}
            exp_annotations: {summary: "The loop fell behind and lost frames from b"}

  - name: 0.2 % late, 0.05 % late, and no frames at all
    interval: 15s
    input_series:
      - series: central_protection_processing_latency_seconds_bucket{instance="m1",le="0.003"}
        values: "0+9980x40"
      - series: central_protection_processing_latency_seconds_count{instance="m1"}
        values: "0+10000x40"
      - series: central_protection_processing_latency_seconds_bucket{instance="m2",le="0.003"}
        values: "0+9995x40"
      - series: central_protection_processing_latency_seconds_count{instance="m2"}
        values: "0+10000x40"
      - series: central_protection_processing_latency_seconds_bucket{instance="idle",le="0.003"}
        values: "0+0x40"
      - series: central_protection_processing_latency_seconds_count{instance="idle"}
        values: "0+0x40"
    alert_rule_test:
      - {eval_time: 4m, alertname: ProcessingSlow, exp_alerts: []}
      - eval_time: 6m
        alertname: ProcessingSlow
        exp_alerts:
          - exp_labels: {severity: warning, instance: m1}
            exp_annotations: {summary: "Over 0.1 % of frames wait more than 3 ms at m1"}

  - name: a stall, a step and flaps, beside old ones
    interval: 15s
    input_series:
      - series: central_protection_loop_stalls_total{instance="m1"}
        values: "0x10 1x10"
      - series: central_protection_loop_stalls_total{instance="m2"}
        values: "4x21"
      - series: central_protection_clock_steps_total{instance="m1"}
        values: "1x21"
      - series: central_protection_clock_steps_total{instance="m2"}
        values: "0x10 1x10"
      - series: central_protection_interface_link_losses_total{interface="a"}
        values: "1x10 4x10"
      - series: central_protection_interface_link_losses_total{interface="b"}
        values: "9x10 10x10"
    alert_rule_test:
      - eval_time: 5m
        alertname: LoopStalled
        exp_alerts:
          - exp_labels: {severity: warning, instance: m1}
            exp_annotations: {summary: "m1 stalled, and could not trip meanwhile"}
      - eval_time: 5m
        alertname: ClockStepped
        exp_alerts:
          - exp_labels: {severity: warning, instance: m2}
            exp_annotations: {summary: "The clock of m2 stepped, and its time stamps with it"}
      - eval_time: 5m
        alertname: LinkFlapping
        exp_alerts:
          - exp_labels: {severity: warning, interface: a}
            exp_annotations: {summary: "The link of a keeps going down"}
