version: 1
methods:
  - method: demo/Counter.reset
    ensures: c == 0
    assigns: [c]
  - method: demo/Counter.set
    ensures: c == s
    assigns: [c]
  - method: demo/Counter.up
    ensures: c == old(c) + i && result == c && c <= MAX
    assigns: [c]
  - method: demo/Start.run
    ensures: result == 18 || result == 0
