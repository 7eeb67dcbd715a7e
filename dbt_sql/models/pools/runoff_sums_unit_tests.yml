# The inputs are SQL, so that these tests need no built store. Shares are exact in binary.
unit_tests:
  - name: open_and_closed_defaults_run_off_together
    description: >
      As shares of EAD, workout 0 is open and pays 1/4, nothing, then 1/4; its fourth month is not
      over. Workout 1 pays 1/2 and cures in month 2 with the other 1/2. Workout 2 is written off in
      month 1, where its late 1/8 is booked. Workout 3 has not completed a month.
    model: runoff_sums
    given:
      - &months
        input: source('pipeline', 'months')
        format: sql
        rows: select * from (values (0), (1), (2), (3), (4)) as given (month_in_default)
      - input: source('pipeline', 'workout_pools')
        format: sql
        rows: select *, 0 as pool_id from (values (0), (1), (2), (3)) as given (workout_id)
      - input: ref('workouts')
        format: sql
        rows: |
          select *, 4 as horizon_months
          from (
              values (0, 100e0, 3, null), (1, 200e0, 9, 2), (2, 80e0, 9, 1), (3, 100e0, 0, null)
          ) as given (workout_id, net_ead, months_observed, close_vintage)
      - input: ref('realised_lgd')
        format: sql
        rows: |
          select *
          from (values (0, 0e0), (1, 100e0), (2, 0e0), (3, 0e0)) as given (workout_id, cure_recovery)
      - input: ref('default_months')
        format: sql
        rows: |
          select *
          from (
              values
              (0, 1, 25e0, 25e0), (0, 3, 25e0, 50e0), (0, 4, 10e0, 60e0),
              (1, 1, 100e0, 100e0),
              (2, 4, 10e0, 10e0),
              (3, 1, 50e0, 50e0)
          ) as given (workout_id, vintage, net_flow, net_flow_to_date)
    expect:
      rows:
        - {month_in_default: 1, at_risk: 3, base: 3, cash: 0.875, kept: 1.25}
        - {month_in_default: 2, at_risk: 2, base: 1.25, cash: 0.5, kept: 0.75}
        - {month_in_default: 3, at_risk: 1, base: 0.75, cash: 0.25, kept: 0.5}

  - name: balances_stop_at_zero_and_months_at_the_horizon
    description: >
      Pool 0 pays 5/4 of its EAD, so it keeps nothing; then it draws 1/2 and owes 1/4. Pool 1 cures
      only after the horizon of two months, so it keeps its whole balance.
    model: runoff_sums
    given:
      - *months
      - input: source('pipeline', 'workout_pools')
        format: sql
        rows: select * from (values (0, 0), (1, 1)) as given (workout_id, pool_id)
      - input: ref('workouts')
        format: sql
        rows: |
          select *, 100e0 as net_ead, 9 as months_observed, 2 as horizon_months
          from (values (0, null), (1, 3)) as given (workout_id, close_vintage)
      - input: ref('realised_lgd')
        format: sql
        rows: select * from (values (0, 0e0), (1, 100e0)) as given (workout_id, cure_recovery)
      - input: ref('default_months')
        format: sql
        rows: |
          select *
          from (
              values (0, 1, 125e0, 125e0), (0, 2, -50e0, 75e0)
          ) as given (workout_id, vintage, net_flow, net_flow_to_date)
    expect:
      rows:
        - {pool_id: 0, month_in_default: 1, at_risk: 1, base: 1, cash: 1.25, kept: 0}
        - {pool_id: 0, month_in_default: 2, at_risk: 1, base: 0, cash: -0.5, kept: 0.25}
        - {pool_id: 1, month_in_default: 1, at_risk: 1, base: 1, cash: 0, kept: 1}
        - {pool_id: 1, month_in_default: 2, at_risk: 1, base: 1, cash: 0, kept: 1}
