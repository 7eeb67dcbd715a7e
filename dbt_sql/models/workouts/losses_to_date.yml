models:
  - name: losses_to_date
    description: >
      One row per workout of the reporting date: what it had not recovered at its own age, and at
      the age of an out-of-time default of its segment. The tests and MoC B compare these.
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: age_months
        description: The whole months for which it has been observed, up to the horizon.
      - name: loss_to_date
        description: >
          The share of its exposure that discounted flows and any cure had not covered by that age,
          and at least 0. At the horizon, later flows count too.
      - name: matched_months
        description: >
          The age of an out-of-time default of the same segment, drawn by the account's key. It is
          never above the workout's own age.
      - name: matched_loss
        description: The same share, at that age.
      - name: cure_share
        description: The share of its exposure that a cure had covered by its own age.
      - name: matched_cure_share
        description: The same, by the matched age.
      - name: months_since_cure
        description: Calendar months from its closing to the cutoff. It is 0 if it is still open.
