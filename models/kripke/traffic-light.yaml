# A plain Kripke structure, with no bytecode. The light goes round, but may also break down and blink
# for good. Try: bcmc check models/kripke/traffic-light.yaml --ltl 'G F go'
version: 1
expect:
  G !(go && stop): true
  G (go -> X !stop): true
  G F go: false
  G F go || F G broken: true
states:
  - {name: red, labels: [stop]}
  - {name: green, labels: [go]}
  - {name: amber}
  - {name: blinking, labels: [broken]}
edges:
  - [red, green]
  - [green, amber]
  - [amber, red]
  - [amber, blinking]
