# A generator has not computed the sizes of this method. `bcmc repair --fix-metadata` raises them.
version: 1
classes:
  - name: demo/Sizes
    methods:
      - name: twice
        descriptor: (J)J
        max_stack: 0
        max_locals: 1
        code: |
          lload_0
          dup2
          ladd
          lreturn
