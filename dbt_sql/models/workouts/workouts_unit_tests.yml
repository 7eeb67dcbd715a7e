# The inputs are SQL, so that these tests need no built store.
unit_tests:
  - name: a_workout_opens_as_its_first_default_and_ends_as_its_last
    description: >
      Workout 0 is a cure and its re-default, written off on 20 March: past the 14th anniversary,
      so in month 15. Its flows count until the eve of workout 1, whose own stop at its cure.
      Workout 2 is an overlap, which flags it.
    model: workouts
    given:
      - &cutoffs
        input: ref('cutoffs')
        format: sql
        rows: select 0 as rewind_months, date '2024-12-31' as observed_to
      - &accounts
        input: ref('defaulted_accounts')
        format: sql
        rows: select * from (values ('a', 1), ('b', 4), ('c', 6)) as given (account_id, account_row)
      - &reference_rates
        input: source('pipeline', 'raw_reference_rates')
        format: sql
        rows: |
          select *
          from (values (date '2020-01-01', 0.125e0), (date '2024-01-01', 0.25e0)) as given (date, rate)
      - input: source('pipeline', 'segment_horizons')
        format: sql
        rows: select 'other' as segment, 1 as horizon_months
      - input: source('pipeline', 'run_parameters')
        format: sql
        rows: |
          select
              'contract' as rate_basis, 0e0 as fixed_rate, 0e0 as reference_spread,
              false as is_collateral_netted, true as does_write_off_end_workout,
              false as are_drawings_exposure, false as is_discounted_monthly,
              false as is_cure_with_interest,
              60 as horizon_months, 0 as out_of_time_months, 0e0 as test_share, false as has_tape
      - input: ref('default_records')
        format: sql
        rows: |
          select
              *, 0 as rewind_months, 1 as account_key, 'all' as segment,
              0e0 as financial_collateral, false as is_flagged, cast(null as date) as last_own_day,
              lead(default_date) over (partition by account_id order by row_id) as next_default_date,
              lag(merges_next_as) over (order by row_id) as merged_as
          from (
              values
              (0, 1, 'a', date '2022-01-10', 100e0, 0.125e0, 'cured', date '2022-06-30', 80e0, 'redefault'),
              (0, 2, 'a', date '2022-09-01', 70e0, 0.5e0, 'written_off', date '2023-03-20', null, null),
              (1, 3, 'a', date '2024-02-29', 50e0, 0.25e0, 'cured', date '2024-05-31', 40e0, null),
              (2, 4, 'b', date '2024-01-15', 200e0, 0.25e0, 'open', null, null, 'overlap'),
              (2, 5, 'b', date '2024-03-15', 210e0, 0.5e0, 'open', null, null, null)
          ) as given (
              workout_id, row_id, account_id, default_date, ead, interest_rate, outcome, close_date,
              cure_balance, merges_next_as
          )
    expect:
      format: csv
      rows: |
        workout_id,row_id,default_date,ead,discount_rate,status,close_date,close_vintage,cure_balance,last_flow_day,is_flagged
        0,1,2022-01-10,100,0.125,written_off,2023-03-20,15,,2024-02-28,false
        1,3,2024-02-29,50,0.25,cured,2024-05-31,3,40,2024-05-31,false
        2,4,2024-01-15,200,0.25,open,,,,2024-12-31,true

  - name: settings_decide_the_rate_the_exposure_and_the_status
    description: >
      With the segment's own horizon of 12 months, a default of 31 December has just expired and one
      of 1 January has not, though it was written off. Each takes the reference rate of its day plus
      0.5. Collateral is netted, which leaves nothing of the third.
    model: workouts
    given:
      - *cutoffs
      - *accounts
      - *reference_rates
      - input: source('pipeline', 'segment_horizons')
        format: sql
        rows: select 'all' as segment, 12 as horizon_months
      - input: source('pipeline', 'run_parameters')
        format: sql
        rows: |
          select
              'reference' as rate_basis, 0e0 as fixed_rate, 0.5e0 as reference_spread,
              true as is_collateral_netted, false as does_write_off_end_workout,
              false as are_drawings_exposure, false as is_discounted_monthly,
              false as is_cure_with_interest,
              60 as horizon_months, 1 as out_of_time_months, 0e0 as test_share, false as has_tape
      - input: ref('default_records')
        format: sql
        rows: |
          select
              *, workout_id as row_id, 0 as rewind_months, 1 as account_key, 'all' as segment,
              100e0 as ead, 0e0 as interest_rate, 0e0 as cure_balance, false as is_flagged,
              cast(null as date) as next_default_date, cast(null as string) as merged_as,
              cast(null as string) as merges_next_as, cast(null as date) as last_own_day
          from (
              values
              (0, 'a', date '2023-12-31', 30e0, 'open', null),
              (1, 'b', date '2024-01-01', 0e0, 'written_off', date '2024-06-30'),
              (2, 'c', date '2024-01-01', 100e0, 'open', null)
          ) as given (workout_id, account_id, default_date, financial_collateral, outcome, close_date)
    expect:
      format: csv
      rows: |
        workout_id,net_ead,discount_rate,months_observed,current_vintage,status,close_date,sample_label
        0,70,0.625,12,12,expired,,train
        1,100,0.75,11,12,open,,out_of_time
