with ledger as (
    select max(case when run.has_ledger then months.month_end else run.as_of end) as last_month_end
    from {{ ref('ledger_months') }} as months
    cross join {{ source('pipeline', 'run_parameters') }} as run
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
