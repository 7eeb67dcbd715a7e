{# Each completion method, with the history that it learns from and whether it is discounted already.
   The list is the pipeline's, in the store. With no store, one example lets the models compile. #}
{% macro forecast_methods() %}
    {% set listed = source('pipeline', 'completion_methods') %}
    {% if not execute or load_relation(listed) is none %}
        {{ return([('example', 'mrr', false)]) }}
    {% endif %}
    {% set query = 'select method, history, is_discounted from ' ~ listed ~ ' order by position' %}
    {{ return(run_query(query).rows | map('list') | list) }}
{% endmacro %}
