# Every key of a plan, for board.yaml.
version: 1
derived: true
only: [feeder/timed]
repeat: 3
longest_shot: 20 s
tolerances: {level: 2.75 %, characteristic: 6.25 %, angle: 1.75 deg, frequency: 0.0125 Hz, time: 4.25 %,
             least_time: 27.5 ms, latency: 12.5 ms}
tests:
  - name: A scenario
    scenario: board-fault.yaml
    expect: [{state: A to earth, bay: feeder, time: 40 ms, tolerance: 35 ms}]
  - name: A record
    record: fault.cfg
    map: {feeder: [feeder IA, feeder IB, feeder IC, feeder VA, feeder VB, feeder VC]}
    expect: [{bay: feeder}, {bay: reclosing}, {bay: serviced}]
