select
    defaults.row_id,
    reviews.month_in_default,
    greatest(0e0, states.balance) / defaults.ead as balance_share
from {{ ref('tape_defaults') }} as defaults
cross join {{ source('pipeline', 'tape_reviews') }} as reviews
inner join {{ ref('tape_states') }} as states on defaults.account_id = states.account_id
where
    defaults.left_out_reason is null
    and {{ month_index('defaults.default_date') }} + reviews.month_in_default
    between states.month_number and coalesce(states.next_month - 1, states.month_number)
