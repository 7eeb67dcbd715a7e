select
    defaults.account_id,
    min(defaults.row_id) as account_row,
    min({{ first_flow_day('defaults.default_date', 'run') }}) as first_flow_day,
    bool_or(defaults.left_out_reason is not null) as is_set_aside
from {{ ref('stg_defaults') }} as defaults
cross join {{ source('pipeline', 'run_parameters') }} as run
where defaults.left_out_reason is null or defaults.left_out_reason = 'set_aside'
group by defaults.account_id
