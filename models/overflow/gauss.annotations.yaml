version: 1
methods:
  - method: demo/Gauss.formula
    requires: 0 <= n && n <= 65535
    ensures: 2 * result == n * (n + 1)
    invariants:
      - loop: 1
        holds: i <= n + 1 && 2 * s == i * (i - 1)
