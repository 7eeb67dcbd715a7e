-- The one join of the ledger on text. Later joins compare numbers, an account's flows in a row.
select
    accounts.account_row,
    flows.row_id,
    flows.flow_date,
    flows.kind,
    flows.amount,
    case when accounts.account_row is null then flows.account_id end as unknown_account_id
from {{ ref('stg_cashflows') }} as flows
left join {{ ref('defaulted_accounts') }} as accounts on flows.account_id = accounts.account_id
where flows.left_out_reason is null
{{ stored_in_order_of('accounts.account_row') }}
