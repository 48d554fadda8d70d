# The keys that concern the host. No daemon runs this file.
frequency: 60
rotation: ACB
interfaces: [eth1, eth2]
listen: 127.0.0.1:9851
simulation: true
event_log: {max_events: 5000}
recorder: {enabled: true, trigger: start, start_functions: [timed], pre_fault: 100 ms, post_fault: 1 s, max_length: 10 s,
           max_records: 50, max_megabytes: 300}
realtime: {priority: 40, cpu: 1, lock_memory: true}
web: {certificate: tls/chain.pem, key: tls/key.pem, token_file: token}
bays:
  no:
    stream: 0001
    rated_current: 400
    goose: {appid: 10}
    functions:
      timed: {type: overcurrent, pickup: 600, delay: 0.5}
