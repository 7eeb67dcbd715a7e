models:
  - name: mrr_sums
    description: >
      One row per pool and month in default, over finished defaults: how many live to that
      month, how many of them still owe, and the sum of their marginal recovery rates.
    data_tests:
      - holds:
          name: mrr_is_a_mean_of_clipped_rates
          arguments:
            condition: >
              owing between 0 and alive and abs(mrr_sum) <= owing + 1e-6
    columns:
      - name: pool_id
        description: '{{ doc("pool_id") }}'
      - name: month_in_default
        description: '{{ doc("month_in_default") }}'
      - name: alive
        description: How many finished defaults have a life that reaches this month.
      - name: owing
        description: How many of those still owed something on entering it.
      - name: mrr_sum
        description: >
          The sum of their marginal recovery rates: the month's net flow over the balance entering
          it, held between -1 and 1.
      - name: flows_after_life
        description: >
          The net flows that came later on the defaults whose life ends in this month. The rates
          leave them out.
