# Each table's asset key is the step that writes it, which decides when its readers are built.
sources:
  - name: pipeline
    description: Tables that the Python steps write into the store.
    schema: "{{ target.schema }}"
    tables:
      - name: raw_snapshots
        description: One row per row of the monthly loan tape, typed and checked. Empty without a tape.
        config: &snapshots
          meta: {dagster: {asset_key: [snapshots]}}
        columns:
          - name: row_id
            description: '{{ doc("row_id") }}'
          - name: account_id
            description: '{{ doc("account_id") }}'
          - name: date
            description: Any day of the month that the row stands for.
          - name: balance
            description: '{{ doc("tape_balance") }}'
          - name: days_past_due
            description: The days past due at the month's end.
          - name: months_past_due
            description: The months past due at the month's end.
          - name: is_default
            description: The bank's own flag of default.
          - name: past_due_amount
            description: The amount that is past due.
          - name: is_unlikely_to_pay
            description: Whether the bank holds the borrower unlikely to pay.
          - name: outcome
            description: '{{ doc("tape_outcome") }}'
          - name: paid
            description: '{{ doc("paid") }}'
          - name: costs
            description: '{{ doc("tape_costs") }}'
          - name: drawn
            description: '{{ doc("drawn") }}'
          - name: written_off
            description: '{{ doc("written_off") }}'
          - name: interest_charged
            description: '{{ doc("interest_charged") }}'
          - name: segment
            description: '{{ doc("segment") }}'
          - name: is_set_aside
            description: '{{ doc("is_set_aside") }}'

      - name: tape_parameters
        description: One row, with the definition of default and the tape's totals.
        config: *snapshots
        columns:
          - name: as_of
            description: The reporting date. No row dated after it is seen.
          - name: last_month_end
            description: The tape's last month up to the reporting date.
          - name: days_past_due
            description: More days past due than this trigger a month.
          - name: months_past_due
            description: At least this many months past due trigger a month.
          - name: min_past_due_amount
            description: The amount that arrears must exceed to count.
          - name: min_past_due_share
            description: The share of the balance that arrears must exceed to count.
          - name: probation_months
            description: The months from a default's first untriggered month to its cure.
          - name: driver_lag_months
            description: How many months before the default its drivers are taken.
          - name: flow_source
            description: >
              Where flows come from: a `ledger`, the column `paid`, or `balances`.
          - name: rows_in
            description: How many rows the tape had when it was read.
          - name: balance_in
            description: The sum of its balances when it was read.

      - name: tape_reviews
        description: One row per month in default at which defaults are reviewed.
        config: *snapshots
        columns:
          - name: month_in_default
            description: '{{ doc("month_in_default") }}'

      - name: raw_defaults
        description: One row per row of the defaults input, typed and checked.
        config: &inputs
          meta: {dagster: {asset_key: [inputs]}}
        columns:
          - name: row_id
            description: '{{ doc("row_id") }}'
          - name: account_id
            description: '{{ doc("account_id") }}'
          - name: default_date
            description: The day the account went into default.
          - name: ead
            description: '{{ doc("ead") }}'
          - name: segment
            description: '{{ doc("segment") }}'
          - name: interest_rate
            description: '{{ doc("interest_rate") }}'
          - name: outcome
            description: '{{ doc("outcome") }}'
          - name: close_date
            description: '{{ doc("close_date") }}'
          - name: cure_balance
            description: '{{ doc("cure_balance") }}'
          - name: financial_collateral
            description: '{{ doc("financial_collateral") }}'
          - name: known_date
            description: '{{ doc("known_date") }}'
          - name: close_known_date
            description: '{{ doc("close_known_date") }}'
          - name: last_own_day
            description: '{{ doc("last_own_day") }}'
          - name: driver_<number>
            description: >
              One column per risk driver named in the settings, numbered from 0. No model reads
              them, and they are absent on Spark.
          - name: is_set_aside
            description: '{{ doc("is_set_aside") }}'
          - name: is_flagged
            description: '{{ doc("is_flagged") }}'

      - name: raw_cashflows
        description: One row per row of the ledger, typed and checked.
        config: *inputs
        columns:
          - name: row_id
            description: '{{ doc("row_id") }}'
          - name: account_id
            description: '{{ doc("account_id") }}'
          - name: date
            description: '{{ doc("flow_date") }}'
          - name: amount
            description: '{{ doc("amount") }}'
          - name: kind
            description: '{{ doc("kind") }}'
          - name: transaction_id
            description: The bank's identifier of the transaction. Empty if not given.
          - name: is_set_aside
            description: '{{ doc("is_set_aside") }}'

      - name: raw_balances
        description: One row per default and review month, from a tape. Empty without one.
        config: *inputs
        columns:
          - name: row_id
            description: The default's row.
          - name: month_in_default
            description: '{{ doc("month_in_default") }}'
          - name: balance_share
            description: '{{ doc("balance_share") }}'

      - name: raw_reference_rates
        description: One row per change of the reference rate. Empty without that input.
        config: *inputs
        columns:
          - name: date
            description: The day from which the rate is in force.
          - name: rate
            description: The yearly reference rate, as a fraction, before the spread.

      - name: indirect_cost_rates
        description: One row per segment whose defaults bear indirect costs as flows.
        config: *inputs
        columns:
          - name: segment
            description: '{{ doc("segment") }}'
          - name: cost_rate
            description: The yearly costs, as a fraction of the balance in default.

      - name: raw_defaulted_exposures
        description: One row per exposure of the portfolio that is in default at the reporting date.
        config: *inputs
        columns:
          - name: row_id
            description: '{{ doc("row_id") }}'
          - name: account_id
            description: '{{ doc("account_id") }}'
          - name: default_date
            description: The day the exposure went into default, as the portfolio gives it.
          - name: revaluation
            description: >
              The exchange rate of its default's currency at the reporting date, over that at the
              default date. It makes the ledger's balance comparable with the portfolio's, and is 1
              in a book of one currency.

      - name: input_totals
        description: One row per input that is reconciled, with the totals counted when it was read.
        config: *inputs
        columns:
          - name: input_name
            description: '{{ doc("input_name") }}'
          - name: row_count
            description: How many rows the input has.
          - name: amount
            description: >
              Its total: EAD for defaults, the ledger's amounts for cash flows.

      - name: run_parameters
        description: >
          One row: the reporting date and the settings that the SQL needs.
        config: *inputs
        columns:
          - name: as_of
            description: The reporting date. Nothing dated after it is seen.
          - name: horizon_months
            description: >
              The longest workout, in months, of a segment that has no horizon of its own.
          - name: redefault_months
            description: >
              A new default sooner than this many months after a cure is merged into the earlier
              one.
          - name: rate_basis
            description: >
              Where the discount rate comes from: `contract`, `reference` or `fixed`.
          - name: fixed_rate
            description: The yearly discount rate, as a fraction, where the basis is `fixed`.
          - name: reference_spread
            description: >
              What is added to the reference rate, as a fraction, where the basis is `reference`.
          - name: is_discounted_monthly
            description: >
              Whether flows are discounted by whole months in default, instead of by days.
          - name: are_drawings_exposure
            description: '{{ doc("are_drawings_exposure") }}'
          - name: collection_cost_share
            description: The share by which EAD is grossed up for the costs of collection.
          - name: is_collateral_netted
            description: >
              Whether financial collateral is taken off EAD, and its proceeds left out of the
              recoveries.
          - name: does_write_off_end_workout
            description: >
              Whether a write-off ends the workout. If not, it stays open until the horizon.
          - name: is_cure_with_interest
            description: Whether a cure with no balance given earns interest at the contract rate.
          - name: is_cure_discounted
            description: Whether the regulation discounts the balance recovered by a cure.
          - name: is_cure_capped_at_ead
            description: Whether the regulation limits the balance recovered by a cure to net EAD.
          - name: has_ledger
            description: >
              Whether a ledger gives the flows. If not, they are a tape's, or each default's total.
          - name: has_tape
            description: Whether the defaults are derived from a monthly loan tape.
          - name: last_month_end
            description: The reporting date, or the last month of a tape that ends before it.
          - name: are_defaults_merged
            description: Whether re-defaults are merged. They are not where each brings its own LGD.
          - name: recent_months
            description: How many months back a payment still counts as recent.
          - name: indicator_window_months
            description: How many months in default the recovery indicator follows.
          - name: backtest_sample
            description: >
              About how many defaults of each segment the back-test draws. 0 takes them all.
          - name: seed
            description: The text from which accounts are drawn into samples.
          - name: test_share
            description: The share of accounts held out as the test sample.
          - name: out_of_time_months
            description: How many of the latest months of defaults form the out-of-time sample.

      - name: segment_horizons
        description: >
          One row per segment that has settings of its own.
        config: *inputs
        columns:
          - name: segment
            description: '{{ doc("segment") }}'
          - name: horizon_months
            description: Its longest workout, in months.

      - name: rewinds
        description: >
          One row per cutoff: the reporting date and each rewind of the back-test.
        config: *inputs
        columns:
          - name: rewind_months
            description: '{{ doc("rewind_months") }}'

      - name: months
        description: >
          One row per month in default, from 0 to the longest horizon of any segment, or the
          indicator's window if that is longer.
        config: *inputs
        columns:
          - name: month_in_default
            description: '{{ doc("month_in_default") }}'
          - name: is_review
            description: Whether the in-default estimates are made at this month.
          - name: next_review
            description: >
              The first review month that is not before this one. Empty after the last review.

      - name: workout_pools
        description: One row per workout, with the pool that the core model puts it in.
        config:
          meta: {dagster: {asset_key: [pools]}}
        columns:
          - name: workout_id
            description: '{{ doc("workout_id") }}'
          - name: pool_id
            description: '{{ doc("pool_id") }}'

      - name: forecast_bases
        description: >
          One row per open workout: the amounts from which each method's monthly forecasts follow.
        config: &completion_tables
          meta: {dagster: {asset_key: [completion_tables]}}
        columns:
          - name: workout_id
            description: '{{ doc("workout_id") }}'
          - name: pool_id
            description: '{{ doc("pool_id") }}'
          - name: <method>_first
            description: >
              One column per completion method: the payment that it expects in the rest of the
              current month in default. Empty if the method could not be fitted.
          - name: <method>_later
            description: >
              One column per completion method: the amount carried out of the current month, which
              the weights spread over the later ones.
          - name: <table>_last_month
            description: >
              One column per recovery table or curve: the last month in default that it covers for
              the workout's pool.

      - name: forecast_weights
        description: One row per pool, current month in default, and month from then to the horizon.
        config: *completion_tables
        columns:
          - name: pool_id
            description: '{{ doc("pool_id") }}'
          - name: current_vintage
            description: '{{ doc("current_vintage") }}'
          - name: month_in_default
            description: '{{ doc("month_in_default") }}'
          - name: <method>_weight
            description: >
              One column per completion method: the share of the amount carried forward that is
              paid in this month. Empty if the method could not be fitted.

      - name: completion_methods
        description: >
          One row per completion method. The forecast models make one set of columns for each.
        config: *completion_tables
        columns:
          - name: position
            description: The method's place in the list, which orders the columns.
          - name: method
            description: The method's name, as in the settings.
          - name: history
            description: The recovery table or curve whose last month limits the method's forecast.
          - name: is_discounted
            description: Whether the method's forecasts are already discounted to the default date.
