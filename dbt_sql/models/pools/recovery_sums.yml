models:
  - name: recovery_sums
    description: >
      One row per pool, default year and month in default, over the defaults old enough: the
      sums behind the recovery curves and their errors.
    data_tests:
      - holds:
          name: recovery_variance_is_not_negative
          arguments:
            condition: >
              recovered_share_squared >= recovered_share * recovered_share / defaults - 1e-6 *
              defaults
    columns:
      - name: pool_id
        description: '{{ doc("pool_id") }}'
      - name: cohort_year
        description: The calendar year of default.
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: defaults
        description: How many defaults are old enough to have completed this month, finished or not.
      - name: exposure
        description: Their total exposure.
      - name: exposure_squared
        description: The sum of the squares of their exposures, for the weighted curve's error.
      - name: recovered_value
        description: What they had recovered by this month, discounted and with any cures.
      - name: recovered_share
        description: What each had recovered by this month as a share of its exposure, summed.
      - name: recovered_share_squared
        description: The sum of the squares of those shares, for the curve's error.
      - name: share_in_month
        description: What each recovered in this month alone as a share of its exposure, summed.
