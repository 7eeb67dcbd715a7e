models:
  - name: forecasts
    description: >
      One row per default open at the reporting date: the present value of its forecast under
      each completion method.
    data_tests:
      - holds:
          name: table_forecasts_are_finite
          arguments:
            condition: >
              abs(mrr_value) + abs(runoff_value) + abs(in_default_value) < 1e300
    columns:
      - name: <method>_value
        description: >
          One column per completion method: all the net flows that it still expects up to the
          horizon, discounted to the default date. Empty if the method could not be fitted.
      - name: workout_id
        description: '{{ doc("workout_id") }}'
