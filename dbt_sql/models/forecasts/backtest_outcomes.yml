models:
  - name: backtest_outcomes
    description: >
      One row per default open at a rewind date: what each method forecast then and what came in
      since, as shares of its exposure, over all months observed and over the months that the
      method's table covered.
    columns:
      - name: received_observed
        description: >
          What came in after the rewind date, over all months observed since and up to the
          horizon: discounted, with any cure, as a share of exposure.
      - name: received_<table>
        description: >
          One column per recovery table or curve: what came in after the rewind date over the
          months that it covered then, on the same basis as `received_observed`.
      - name: <method>_observed
        description: >
          One column per completion method: what it forecast at the rewind date for all months
          observed since, discounted, as a share of exposure.
      - name: <method>_covered
        description: >
          One column per completion method: the part of that forecast that falls in the months its
          table covered.
      - name: workout_id
        description: '{{ doc("workout_id") }}'
