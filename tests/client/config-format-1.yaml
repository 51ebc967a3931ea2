# Wiregauge settings, for "wiregauge config import". docs/registers.md explains each of them.
# Channels count from 0, and all else from 1. A section that is left out is left alone.
# Inside a section, what is left out takes its default; but line settings and pins stay as they are.

format: 1
board: esp32

# DS2438 bindings
monitorBinding: {}

# DS2438 settings
monitorSetting: {}

# Bindings
binding:
  0: { rom: "2802000000000070" }
  5: { rom: "2801000000000029" }
  119: { rom: "2802544927190167" }

# Channel settings
channelSetting:
  0:
    resolution: 10 # bit
    conversionTime: 200 # ms
    polling: off
    offset: -0.25 # °C
    alarmLow: none
    alarmHigh: none
  5:
    resolution: 0 # bit
    conversionTime: 0 # ms
    polling: off
    offset: 0 # °C
    alarmLow: none
    alarmHigh: 60 # °C

# Tank settings
tankSetting:
  1:
    dryFrequency: 100000.5 # Hz
    fullFrequency: 20000 # Hz
    calibrationTemperature: 12.5 # °C
    temperatureChannel: 6 # Channel plus 1, or 0 for none
    waterShare: 15 # %
    shape: table
    fullHeight: 1200 # mm
    capacity: 1000 # l
    tablePoints: 3
    tableHeights: [ 0, 500, 1200 ] # mm
    tableVolumes: [ 0, 12, 100 ] # %

# Bus settings
busSetting:
  2:
    samplingPeriod: 5 # s
    strongPullUp: forced
    departureMisses: 2
    fastScan: off
    lateSampling: off

# General settings
general:
  autoBind: off
  jumpLimit: 10 # °C

# Channel names
channelName:
  0: { text: "Kühlraum" }
  5: { text: "007" }
  119: { text: "a: \"b\" #c" }

# Pins
pins:
  lineTx: 23
  lineRx: 22
  lineEnable: 21
  led: 2
  tank1: 25
  tank2: 26
  tank3: 27
  tank4: 14
  bus1Data: 4
  bus1Sense: -1
  bus1PullUp: -1
  bus1Supply: 33
  bus1Driver: automatic
  bus1Polarity: []
  bus2Data: 13
  bus2Sense: -1
  bus2PullUp: -1
  bus2Supply: -1
  bus2Driver: automatic
  bus2Polarity: []
  bus3Data: 18
  bus3Sense: -1
  bus3PullUp: -1
  bus3Supply: -1
  bus3Driver: automatic
  bus3Polarity: []
  bus4Data: 19
  bus4Sense: -1
  bus4PullUp: -1
  bus4Supply: -1
  bus4Driver: automatic
  bus4Polarity: []

# Line settings
line:
  address: 17
  baud: 9600 # baud
  parity: none
  stopBits: 2
  lowWordFirst: on
  frameGap: 0 # ms
  replyDelay: 0 # ms
