{% macro month_index(day) -%}
    cast(year({{ day }}) * 12 + month({{ day }}) as int)
{%- endmacro %}


{# The day of the month on which anniversaries fall; 31 means every month's end. #}
{% macro anniversary_day(start) -%}
    cast(case when {{ start }} = last_day({{ start }}) then 31 else day({{ start }}) end as int)
{%- endmacro %}


{% macro anniversary(start, months) -%}
    case
        when {{ start }} = last_day({{ start }}) then last_day({{ plus_months(start, months) }})
        else {{ plus_months(start, months) }}
    end
{%- endmacro %}


{# The month in default of a day: the first anniversary, from 1, that is not before it. #}
{% macro vintage(day, default_month, anniversary_day) -%}
    greatest(
        1,
        {{ month_index(day) }} - {{ default_month }}
        + case when day({{ day }}) > {{ anniversary_day }} then 1 else 0 end
    )
{%- endmacro %}


{# The share of a vintage's days that lie after the given day. #}
{% macro unexpired_share(default_date, vintage, day) -%}
    1e0 * {{ days_between(day, anniversary(default_date, vintage)) }}
    / {{ days_between(anniversary(default_date, vintage ~ ' - 1'), anniversary(default_date, vintage)) }}
{%- endmacro %}


{# One of the two forces of interest is 0, by the discounting setting. #}
{% macro discount_factor(workout, day, vintage) -%}
    exp(
        -{{ workout }}.daily_force * {{ days_between(workout ~ '.default_date', day) }}
        - {{ workout }}.monthly_force * {{ vintage }}
    )
{%- endmacro %}


{# What 1 owed at default has grown to, on the clock of discounting. Without a rate it stays 1. #}
{% macro accrual_factor(workout, day, vintage) -%}
    case
        when {{ workout }}.cure_interest_rate is null then 1e0
        when {{ workout }}.is_discounted_monthly
            then power(1 + {{ workout }}.cure_interest_rate, {{ vintage }} / 12e0)
        else power(
            1 + {{ workout }}.cure_interest_rate,
            {{ days_between(workout ~ '.default_date', day) }} / 365e0
        )
    end
{%- endmacro %}


{# A payment on the default date belongs to the first month in default, like the day after. #}
{% macro has_recent_recovery(workout, since) -%}
    (
        {{ workout }}.last_recovery_date is not null
        and greatest({{ workout }}.last_recovery_date, {{ workout }}.default_date + 1) > {{ since }}
    )
{%- endmacro %}
