models:
  - name: workouts
    description: >
      One row per merged default and cutoff: first date, EAD and rate, last outcome, status,
      sample, and the last day on which a flow counts. Defaults that collateral nets to nothing
      are absent.
    data_tests:
      - holds:
          name: workouts_have_a_rate_and_ordered_dates
          arguments:
            condition: >
              discount_rate > -1 and net_ead > 0 and coalesce(close_date, default_date) >=
              default_date and coalesce(close_date, observed_to) <= observed_to
    columns:
      - name: workout_id
        description: '{{ doc("workout_id") }}'
      - name: rewind_months
        description: '{{ doc("rewind_months") }}'
      - name: row_id
        description: >
          Identifies the workout's first row in the defaults input. It is the same at every
          cutoff.
      - name: account_id
        description: '{{ doc("account_id") }}'
      - name: account_row
        description: '{{ doc("account_row") }}'
      - name: account_key
        description: '{{ doc("account_key") }}'
      - name: segment
        description: '{{ doc("segment") }}'
      - name: default_date
        description: '{{ doc("default_date") }}'
      - name: default_month
        description: '{{ doc("default_month") }}'
      - name: anniversary_day
        description: >
          The day of the month on which each month in default ends. 31 stands for every month's
          last day.
      - name: ead
        description: '{{ doc("ead") }}'
      - name: net_ead
        description: EAD less financial collateral where that is netted; otherwise EAD.
      - name: discount_rate
        description: >
          The yearly rate at which flows are discounted, as a fraction: the contract's, a fixed
          one, or the reference rate plus a spread.
      - name: close_date
        description: >
          The day the workout ended. Empty if it had not ended by the cutoff, or was written off
          and the settings keep such workouts going.
      - name: close_vintage
        description: The month in default in which the workout ended. Empty if it has not.
      - name: cure_balance
        description: '{{ doc("cure_balance") }}'
      - name: cure_interest_rate
        description: >
          The contract rate, where a cure has no balance and is valued with interest. Otherwise
          empty.
      - name: last_cost_day
        description: >
          The day until which it bears indirect costs: its closing or write-off, or the cutoff.
      - name: observed_to
        description: '{{ doc("observed_to") }}'
      - name: first_flow_day
        description: >
          The first day whose flows count: the default date, or on a tape the day after it.
      - name: last_flow_day
        description: >
          The last day on which a flow counts: the earliest of the cutoff, a cure, and the eve of
          the account's next separate default.
      - name: horizon_months
        description: >
          The longest workout of its segment, in months. A default still open by then has expired,
          and nothing is forecast beyond it.
      - name: months_observed
        description: How many whole months in default have passed by the cutoff.
      - name: current_vintage
        description: '{{ doc("current_vintage") }}'
      - name: is_flagged
        description: '{{ doc("is_flagged") }}'
      - name: are_drawings_exposure
        description: '{{ doc("are_drawings_exposure") }}'
      - name: is_discounted_monthly
        description: Whether time is counted in whole months in default, instead of in days.
      - name: daily_force
        description: The discount rate as a continuous rate per day. 0 where discounting is monthly.
      - name: monthly_force
        description: The discount rate as a continuous rate per month. 0 where discounting is daily.
      - name: status
        description: >
          `cured`, `repaid`, `sold` or `written_off` if the workout has ended; `expired` if it has
          reached the horizon without ending; otherwise `open`.
      - name: sample_label
        description: >
          The sample it belongs to: `out_of_time` for the latest defaults, and otherwise `train`
          or `test` by account.
