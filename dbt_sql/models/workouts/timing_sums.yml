models:
  - name: timing_sums
    description: >
      One row per cutoff, segment, status, year of default, month in default and month after
      closing, over whole months. The evidence on the horizon, on recoveries after a write-off and
      on a downturn's delays rests on it.
    columns:
      - name: rewind_months
        description: '{{ doc("rewind_months") }}'
      - name: segment
        description: '{{ doc("segment") }}'
      - name: status
        description: The workouts' status at the cutoff.
      - name: default_year
        description: The calendar year of the default date.
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: months_after_close
        description: Months since the closing month. It is 0 up to and in that month.
      - name: net_share
        description: The net flows and cures, as a sum of shares of EAD.
      - name: recovered_share
        description: The same, discounted, as a sum of shares of exposure.
      - name: whole_year_share
        description: >
          The same without cures, and only of workouts that have been observed to the end of that
          year in default. Empty if there is none.
