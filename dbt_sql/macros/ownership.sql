{# Whether a flow counts towards a workout. Used flows meet it; left-out flows do not.
   The flows of stg_cashflows name their account by account_id, and sorted_flows by account_row. #}
{% macro counts_towards(flow, workout, account='account_id') -%}
    {{ flow }}.{{ account }} = {{ workout }}.{{ account }}
    and {{ flow }}.flow_date between {{ workout }}.first_flow_day and {{ workout }}.last_flow_day
{%- endmacro %}


{# A tape's EAD is a closing balance, so it already holds the flows of the default date. #}
{% macro first_flow_day(default_date, run) -%}
    ({{ default_date }} + case when {{ run }}.has_tape then 1 else 0 end)
{%- endmacro %}
