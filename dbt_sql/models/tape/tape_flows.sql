with first_defaults as (
    select
        account_id,
        min(default_date) as default_date
    from {{ ref('tape_defaults') }}
    where left_out_reason is null
    group by account_id
),

-- Months between two defaults are kept, since a merge may come to need them.
amounts as (
    select
        states.row_id,
        states.account_id,
        states.month_end,
        states.costs,
        states.drawn,
        rules.flow_source = 'balances' as is_implied,
        case
            when rules.flow_source = 'paid' then states.paid
            else round(
                states.previous_balance + states.interest_charged + states.drawn
                - states.written_off - states.balance,
                6
            )
        end as paid
    from {{ ref('tape_states') }} as states
    inner join first_defaults
        on
            states.account_id = first_defaults.account_id
            and states.month_end > first_defaults.default_date
    cross join {{ source('pipeline', 'tape_parameters') }} as rules
    where rules.flow_source <> 'ledger'
),

flows as (
    select
        row_id,
        account_id,
        month_end as flow_date,
        case when is_implied and paid < 0 then 'drawing' else 'recovery' end as kind,
        case when is_implied then abs(paid) else paid end as amount
    from amounts
    union all
    select
        row_id,
        account_id,
        month_end as flow_date,
        'cost' as kind,
        costs as amount
    from amounts
    union all
    select
        row_id,
        account_id,
        month_end as flow_date,
        'drawing' as kind,
        drawn as amount
    from amounts
)

select * from flows
where amount <> 0
