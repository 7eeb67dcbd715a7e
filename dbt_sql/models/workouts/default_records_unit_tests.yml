# The inputs are SQL, so that these tests need no built store.
unit_tests:
  - name: redefaults_and_overlaps_share_a_workout
    description: >
      A cure on 30 June has its ninth anniversary on 31 March, so a default on 30 March is merged
      and one on 31 March is not. Only a cure has such a window. A default that starts before the
      last one ends is merged, and one that starts on the day it ends is not.
    model: default_records
    given:
      - &parameters
        input: source('pipeline', 'run_parameters')
        format: sql
        rows: select 9 as redefault_months, 0 as backtest_sample, true as are_defaults_merged
      - input: ref('cutoffs')
        format: sql
        rows: |
          select 0 as rewind_months, date '2024-12-31' as observed_to, date '2024-12-31' as known_to
      - input: ref('stg_defaults')
        format: sql
        rows: |
          select
              *, 'all' as segment, 1 as account_key, 100e0 as ead, 0e0 as interest_rate,
              0e0 as financial_collateral, 0e0 as cure_balance, false as is_flagged,
              cast(null as date) as known_date, cast(null as date) as close_known_date,
              cast(null as date) as last_own_day
          from (
              values
              (1, 'a', date '2022-01-10', 'cured', date '2022-06-30', null),
              (2, 'a', date '2023-03-30', 'open', null, null),
              (3, 'b', date '2022-01-10', 'cured', date '2022-06-30', null),
              (4, 'b', date '2023-03-31', 'open', null, null),
              (5, 'c', date '2022-01-10', 'repaid', date '2022-06-30', null),
              (6, 'c', date '2022-06-30', 'open', null, null),
              (7, 'd', date '2022-01-10', 'sold', date '2022-06-30', null),
              (8, 'd', date '2022-06-29', 'open', null, null),
              (9, 'd', date '2024-01-10', 'open', null, null),
              (10, 'd', date '2024-02-10', 'open', null, 'set_aside')
          ) as given (row_id, account_id, default_date, outcome, close_date, left_out_reason)
    expect:
      rows:
        - {row_id: 1, workout_id: 0, merged_as: null, merges_next_as: redefault}
        - {row_id: 2, workout_id: 0, merged_as: redefault, merges_next_as: null}
        - {row_id: 3, workout_id: 1, merged_as: null, merges_next_as: null}
        - {row_id: 4, workout_id: 2, merged_as: null, merges_next_as: null}
        - {row_id: 5, workout_id: 3, merged_as: null, merges_next_as: null}
        - {row_id: 6, workout_id: 4, merged_as: null, merges_next_as: null}
        - {row_id: 7, workout_id: 5, merged_as: null, merges_next_as: overlap}
        - {row_id: 8, workout_id: 5, merged_as: overlap, merges_next_as: overlap}
        - {row_id: 9, workout_id: 5, merged_as: overlap, merges_next_as: null}

  - name: a_rewind_knows_nothing_later
    description: Twelve months back, the cure has not happened and the re-default is unknown.
    model: default_records
    given:
      - *parameters
      - input: ref('cutoffs')
        format: sql
        rows: |
          select *, observed_to as known_to
          from (
              values (0, date '2024-12-31'), (12, date '2023-12-31')
          ) as given (rewind_months, observed_to)
      - input: ref('stg_defaults')
        format: sql
        rows: |
          select
              *, 'a' as account_id, 'all' as segment, 1 as account_key, 100e0 as ead,
              0e0 as interest_rate, 0e0 as financial_collateral, false as is_flagged,
              cast(null as string) as left_out_reason,
              cast(null as date) as known_date, cast(null as date) as close_known_date,
              cast(null as date) as last_own_day
          from (
              values
              (1, date '2023-10-10', 'cured', date '2024-01-01', 80e0),
              (2, date '2024-03-10', 'open', null, null)
          ) as given (row_id, default_date, outcome, close_date, cure_balance)
    expect:
      format: csv
      rows: |
        rewind_months,row_id,workout_id,outcome,close_date,cure_balance,next_default_date
        0,1,0,cured,2024-01-01,80,2024-03-10
        0,2,0,open,,,
        12,1,1,open,,,
