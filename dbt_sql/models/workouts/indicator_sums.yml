models:
  - name: indicator_sums
    description: >
      One row per segment, default month, month in default within the indicator's window, and
      whether the workouts were open then: what they had recovered by that month.
    columns:
      - name: segment
        description: '{{ doc("segment") }}'
      - name: default_month
        description: '{{ doc("default_month") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: is_open
        description: Whether these defaults were still in workout at the end of that month.
      - name: defaults
        description: How many defaults the row covers.
      - name: exposure
        description: Their total exposure.
      - name: recovered_share
        description: >
          What each had recovered by that month, discounted and with any cure, as a share of its
          exposure, summed.
      - name: recovered_value
        description: What they had recovered by that month, discounted and with any cures.
