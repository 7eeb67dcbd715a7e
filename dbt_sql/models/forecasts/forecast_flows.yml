models:
  - name: forecast_flows
    description: >
      One row per open workout and month up to the horizon, dated on the anniversary, with the
      present value that each completion method expects. A method that has no fitted curve gives
      null.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: flow_date
        description: >
          The day on which the month's forecast is dated: that monthly anniversary of the default.
      - name: <method>_value
        description: >
          One column per completion method: the net flow that it expects in the month, discounted
          to the default date. Empty if the method could not be fitted.
      - name: discount_factor
        description: '{{ doc("discount_factor") }}'
