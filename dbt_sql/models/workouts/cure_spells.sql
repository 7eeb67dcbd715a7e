with cures as (
    select
        cured.segment,
        cured.close_date,
        coalesce(cured.merges_next_as = 'redefault', false) as is_redefault,
        case
            when cured.merges_next_as = 'redefault' then cured.next_default_date
            else cutoffs.observed_to
        end as last_day_seen
    from {{ ref('default_records') }} as cured
    inner join {{ ref('cutoffs') }} as cutoffs on cured.rewind_months = cutoffs.rewind_months
    where cured.rewind_months = 0 and cured.outcome = 'cured'
),

spells as (
    select
        segment,
        is_redefault,
        greatest(0, {{ month_index('last_day_seen') }} - ({{ month_index('close_date') }}))
            as months
    from cures
)

select
    segment,
    is_redefault,
    months as months_since_cure,
    count(*) as cures
from spells
group by segment, is_redefault, months
