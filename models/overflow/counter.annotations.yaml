version: 1
methods:
  - method: demo/Counter.reset
    ensures: c == 0
    assigns: [c]
    signals: [{class: demo/No, holds: "false"}]
  - method: demo/Counter.set
    ensures: c == s
    assigns: [c]
    signals: [{class: demo/No, holds: c == 0 && s < 0}]
  - method: demo/Counter.up
    ensures: c == old(c) + i && result == c
    assigns: [c]
    signals: [{class: demo/No, holds: c == old(c) && (i < 0 || MAX - i < c)}]
  - method: demo/No.<init>
    assigns: []
    signals: [{class: demo/No, holds: "false"}]
  - method: demo/Start.run
    ensures: result == 18 || result == 0
