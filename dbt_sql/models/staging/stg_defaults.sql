select
    defaults.row_id,
    defaults.account_id,
    defaults.segment,
    defaults.default_date,
    defaults.ead,
    defaults.interest_rate,
    defaults.outcome,
    defaults.close_date,
    defaults.cure_balance,
    defaults.known_date,
    defaults.close_known_date,
    defaults.last_own_day,
    defaults.is_flagged,
    coalesce(defaults.financial_collateral, 0e0) as financial_collateral,
    {{ stable_hash("concat(run.seed, ':', defaults.account_id)") }} as account_key,
    case
        when defaults.default_date > run.as_of then 'after_reporting_date'
        when defaults.is_set_aside then 'set_aside'
    end as left_out_reason
from {{ source('pipeline', 'raw_defaults') }} as defaults
cross join {{ source('pipeline', 'run_parameters') }} as run
