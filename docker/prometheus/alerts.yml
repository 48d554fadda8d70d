# critical: plant is unprotected, or a breaker was told to open. warning: a part or a reserve is lost.
groups:
  - name: central-protection
    rules:
      - alert: SubstationUnreachable
        expr: max by (substation) (up{job="central-protection"}) == 0
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "No instance at {{ $labels.substation }} answers"

      - alert: InstanceDown
        expr: up{job="central-protection"} == 0
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: InstanceNotProtecting
        expr: up{job="central-protection"} == 1 unless on (instance) central_protection_info
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} answers, but its engine has not started"

      - alert: InstanceRestarting
        expr: changes(process_start_time_seconds{job="central-protection"}[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps restarting"

      - alert: BayUnprotected
        expr: |
          max by (substation, bay) (central_protection_bay_protected) == 0
          and on (substation, bay) central_protection_bay_mode{mode="on"}
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: "No instance protects {{ $labels.bay }}"

      - alert: BayOutOfService
        expr: central_protection_bay_mode{mode!="on"} == 1
        for: 8h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.bay }} has been left in mode {{ $labels.mode }}"

      - alert: Trip
        expr: increase(central_protection_trips_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.function }} of {{ $labels.source }} has tripped"

      - alert: FunctionBlocked
        expr: central_protection_function_blocked_reason{reason!~"switched_off|in_test"} == 1
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.function }} of {{ $labels.source }} is blocked: {{ $labels.reason }}"

      - alert: FunctionAlarm
        expr: central_protection_function_alarm == 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.function }} of {{ $labels.source }}: {{ $labels.reason }}"

      - alert: StreamAlarm
        expr: central_protection_stream_alarm == 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }}: {{ $labels.reason }}"

      - alert: SamplesLost
        expr: increase(central_protection_sv_lost_samples_total[5m]) > 100
        labels: {severity: warning}
        annotations:
          summary: "Stream {{ $labels.stream }} is losing samples"

      - alert: SubscriptionAlarm
        expr: central_protection_subscription_alarm == 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "GOOSE subscription {{ $labels.subscription }}: {{ $labels.reason }}"

      - alert: GooseNotSent
        expr: increase(central_protection_interface_send_errors_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "GOOSE could not be sent on {{ $labels.interface }}"

      - alert: FramesDropped
        expr: increase(central_protection_interface_dropped_frames_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The loop fell behind and lost frames from {{ $labels.interface }}"

      - alert: LinkFlapping
        expr: increase(central_protection_interface_link_losses_total[15m]) >= 3
        labels: {severity: warning}
        annotations:
          summary: "The link of {{ $labels.interface }} keeps going down"

      - alert: LoopStalled
        expr: increase(central_protection_loop_stalls_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} stalled, and could not trip meanwhile"

      - alert: ClockStepped
        expr: increase(central_protection_clock_steps_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.instance }} stepped, and its time stamps with it"

      - alert: ProcessingSlow
        expr: |
          rate(central_protection_processing_latency_seconds_bucket{le="0.003"}[5m])
          / ignoring (le) rate(central_protection_processing_latency_seconds_count[5m]) < 0.999
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 0.1 % of frames wait more than 3 ms at {{ $labels.instance }}"

      - alert: ServiceAlarm
        expr: central_protection_service_alarm == 1
        for: 15s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} of {{ $labels.instance }}: {{ $labels.reason }}"
