models:
  - name: timing_sums
    description: >
      One row per cutoff, segment, status, month in default and month after closing, over whole
      months. The evidence on the horizon and on recoveries after a write-off rests on it.
    columns:
      - name: rewind_months
        description: '{{ doc("rewind_months") }}'
      - name: segment
        description: '{{ doc("segment") }}'
      - name: status
        description: The workouts' status at the cutoff.
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: months_after_close
        description: Months since the closing month. It is 0 up to and in that month.
      - name: net_share
        description: The net flows and cures, as a sum of shares of EAD.
      - name: recovered_share
        description: The same, discounted, as a sum of shares of exposure.
