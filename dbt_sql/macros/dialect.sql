{# Everything that DuckDB and Spark spell differently. #}

{% macro days_between(earlier, later) -%}
    {{ return(adapter.dispatch('days_between', 'lgd')(earlier, later)) }}
{%- endmacro %}

{% macro default__days_between(earlier, later) -%}
    ({{ later }} - {{ earlier }})
{%- endmacro %}

{% macro spark__days_between(earlier, later) -%}
    datediff({{ later }}, {{ earlier }})
{%- endmacro %}


{# The day is clamped to the length of the month. #}
{% macro plus_months(day, months) -%}
    {{ return(adapter.dispatch('plus_months', 'lgd')(day, months)) }}
{%- endmacro %}

{% macro default__plus_months(day, months) -%}
    cast({{ day }} + to_months(cast({{ months }} as int)) as date)
{%- endmacro %}

{% macro spark__plus_months(day, months) -%}
    add_months({{ day }}, cast({{ months }} as int))
{%- endmacro %}


{# In a select list, a row for each number from 1 to the last, which is at least 1. #}
{% macro each_up_to(last) -%}
    {{ return(adapter.dispatch('each_up_to', 'lgd')(last)) }}
{%- endmacro %}

{% macro default__each_up_to(last) -%}
    cast(unnest(generate_series(1, {{ last }})) as int)
{%- endmacro %}

{% macro spark__each_up_to(last) -%}
    explode(sequence(1, cast({{ last }} as int)))
{%- endmacro %}


{# The first 60 bits of MD5: the engines' own hash functions disagree. #}
{% macro stable_hash(text) -%}
    {{ return(adapter.dispatch('stable_hash', 'lgd')(text)) }}
{%- endmacro %}

{% macro default__stable_hash(text) -%}
    cast('0x' || substr(md5({{ text }}), 1, 15) as bigint)
{%- endmacro %}

{% macro spark__stable_hash(text) -%}
    cast(conv(substr(md5({{ text }}), 1, 15), 16, 10) as bigint)
{%- endmacro %}


{# Only for speed. Spark shuffles the rows for each join, so their order would gain it nothing. #}
{% macro stored_in_order_of(column) -%}
    {{ return(adapter.dispatch('stored_in_order_of', 'lgd')(column)) }}
{%- endmacro %}

{% macro default__stored_in_order_of(column) -%}
    order by {{ column }}
{%- endmacro %}

{% macro spark__stored_in_order_of(column) -%}
{%- endmacro %}
