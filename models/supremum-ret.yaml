# A subroutine with two callers is entered with two return addresses. `ret` takes either, but not
# their supremum. A JVM has a special rule for subroutines; bcmc needs none, because a return
# address is a type that holds its target.
version: 1
expect: {verdict: safe, jvm: accepts}
classes:
  - name: demo/Twice
    methods:
      - name: run
        descriptor: ()V
        code: |2
            jsr finally
            jsr finally
            return
          finally:
            astore_0
            ret 0
