models:
  - name: cutoffs
    description: >
      One row per date at which the book is seen: the reporting date (rewind_months = 0) and
      each rewind date of the back-test. Defaults are known up to known_to; flows and closures
      are observed up to observed_to, which is earlier when the ledger stops short.
    data_tests:
      - holds:
          name: nothing_is_seen_after_the_cutoff
          arguments:
            condition: >
              observed_to <= known_to and observed_to = last_day(observed_to)
    columns:
      - name: rewind_months
        description: '{{ doc("rewind_months") }}'
      - name: observed_to
        description: '{{ doc("observed_to") }}'
      - name: known_to
        description: >
          The day up to which new defaults are known: the reporting date, or the rewind date.
