select
    flows.row_id,
    flows.account_id,
    flows.date as flow_date,
    flows.amount,
    flows.kind,
    case
        when flows.date > run.as_of then 'after_reporting_date'
        when flows.date > run.last_month_end then 'after_tape'
        when flows.kind = 'ignore' then 'ignored'
        when flows.is_set_aside then 'set_aside'
        when flows.kind = 'financial_collateral' and run.is_collateral_netted
            then 'netted_collateral'
    end as left_out_reason
from {{ source('pipeline', 'raw_cashflows') }} as flows
cross join {{ source('pipeline', 'run_parameters') }} as run
