# Two processes share a lock. In a state's name each is idle (i), waiting (w) or in its critical
# section (c). They never hold the lock together, but nothing makes it fair, so one can starve.
version: 1
expect:
  G !(critical1 && critical2): true
  G (waiting1 -> F critical1): false
  G (waiting1 -> F (critical1 || critical2)): true
  G (waiting1 -> waiting1 W critical1): true
initial: [ii]
states:
  - {name: ii}
  - {name: wi, labels: [waiting1]}
  - {name: iw, labels: [waiting2]}
  - {name: ww, labels: [waiting1, waiting2]}
  - {name: ci, labels: [critical1]}
  - {name: ic, labels: [critical2]}
  - {name: cw, labels: [critical1, waiting2]}
  - {name: wc, labels: [waiting1, critical2]}
edges:
  - [ii, wi]
  - [ii, iw]
  - [wi, ci]
  - [wi, ww]
  - [iw, ic]
  - [iw, ww]
  - [ww, cw]
  - [ww, wc]
  - [ci, ii]
  - [ci, cw]
  - [ic, ii]
  - [ic, wc]
  - [cw, iw]
  - [wc, wi]
