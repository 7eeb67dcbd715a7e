# The inputs are SQL, so that these tests need no built store. Rates are exact in binary.
unit_tests:
  - name: marginal_rates_come_from_finished_defaults
    description: >
      Each owes 100. Workout 0 pays 50 of 100, then 25 of 50, is sold in month 2, and brings 5 after
      its life. Workout 1 pays 150, a rate clipped to 1, and owes nothing after that; written off,
      it lives to the horizon of three months. Workout 2 is open and does not count.
    model: mrr_sums
    given:
      - input: source('pipeline', 'months')
        format: sql
        rows: select * from (values (0), (1), (2), (3), (4)) as given (month_in_default)
      - input: source('pipeline', 'workout_pools')
        format: sql
        rows: select *, 0 as pool_id from (values (0), (1), (2)) as given (workout_id)
      - input: ref('workouts')
        format: sql
        rows: |
          select *, 100e0 as net_ead, 3 as horizon_months
          from (
              values (0, 'sold', 2, 9), (1, 'written_off', 1, 9), (2, 'open', null, 2)
          ) as given (workout_id, status, close_vintage, current_vintage)
      - input: ref('default_months')
        format: sql
        rows: |
          select *
          from (
              values
              (0, 1, 50e0, 50e0), (0, 2, 25e0, 75e0), (0, 4, 5e0, 80e0),
              (1, 1, 150e0, 150e0),
              (2, 1, 10e0, 10e0)
          ) as given (workout_id, vintage, net_flow, net_flow_to_date)
    expect:
      rows:
        - {month_in_default: 1, alive: 2, owing: 2, mrr_sum: 1.5, flows_after_life: 0}
        - {month_in_default: 2, alive: 2, owing: 1, mrr_sum: 0.5, flows_after_life: 5}
        - {month_in_default: 3, alive: 1, owing: 0, mrr_sum: 0, flows_after_life: 0}
