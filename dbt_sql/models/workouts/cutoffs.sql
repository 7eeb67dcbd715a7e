with ledger as (
    select coalesce(max(months.month_end), max(run.last_month_end)) as last_month_end
    from {{ source('pipeline', 'run_parameters') }} as run
    left join {{ ref('ledger_months') }} as months on run.has_ledger
),

rewound as (
    select
        rewinds.rewind_months,
        last_day(
            {{ plus_months('ledger.last_month_end', '-rewinds.rewind_months') }}
        ) as observed_to
    from {{ source('pipeline', 'rewinds') }} as rewinds
    cross join ledger
)

select
    rewound.rewind_months,
    rewound.observed_to,
    case when rewound.rewind_months = 0 then run.as_of else rewound.observed_to end as known_to
from rewound
cross join {{ source('pipeline', 'run_parameters') }} as run
