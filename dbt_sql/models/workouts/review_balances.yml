models:
  - name: review_balances
    description: >
      One row per workout and review month at which a tape gives its balance. Empty without a
      tape.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: booked_share
        description: >
          The balance then, discounted to the default date, as a share of the exposure at default.
