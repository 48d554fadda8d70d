# Drafted from bus.pcap. Confirm each line marked GUESS. No protection is set: nothing trips until you give the
# bays their functions.

version: 1
name: bus
frequency: 50 Hz                    # measured: 50.00 Hz
# interfaces: [eth1]                # the process bus; two names for PRP

streams:                            # the key is the svID
  MU01:                             # 8 channels
    appid: 0x4000
    destination: 01-0C-CD-04-00-00
    conf_rev: 1
    sample_rate: 4000

# subscriptions:                    # for a bay's `inputs`, such as trip: {subscription: NAME, member: 1}
#   "Q2 position":
#     gocb_ref: Q2/LLN0$GO$Position
#     appid: 0x3000
#     destination: 01-0C-CD-01-01-00
#     conf_rev: 1
#     entries: 2

bays:
  MU01:                             # 1412 A RMS over the capture
    stream: MU01
    rated_current: 1000 A           # GUESS: a placeholder, as the file gives no rating
    rated_voltage: 22 kV            # GUESS: rounded from the voltage measured
    goose: {appid: 0x0001}          # GUESS: the next APPID that the file does not use
    # functions:                    # examples only: set them from your study
    #   high-set: {type: instantaneous_overcurrent, pickup: 10 pu}
    #   backup: {type: overcurrent, pickup: 1.5 pu, curve: iec_standard_inverse, time_multiplier: 0.1}
