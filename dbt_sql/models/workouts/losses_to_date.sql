with reported as (
    select * from {{ ref('workouts') }}
    where rewind_months = 0
),

newest as (
    select
        segment,
        months_observed,
        row_number() over (partition by segment order by months_observed) - 1 as place
    from reported
    where sample_label = 'out_of_time'
),

newest_counts as (
    select
        segment,
        count(*) as defaults
    from newest
    group by segment
),

-- Each default takes the age of a newest one, drawn by a modulus that the test sample does not use.
aged as (
    select
        reported.workout_id,
        reported.close_vintage,
        least(reported.months_observed, reported.horizon_months) as age_months,
        least(reported.months_observed, newest.months_observed, reported.horizon_months)
            as matched_months,
        reported.horizon_months,
        coalesce(
            {{ month_index('reported.observed_to') }}
            - ({{ month_index('reported.close_date') }}),
            0
        ) as months_since_cure
    from reported
    left join newest_counts on reported.segment = newest_counts.segment
    left join newest
        on
            reported.segment = newest.segment
            and reported.account_key % 1000000007 % newest_counts.defaults = newest.place
),

recovered as (
    select
        aged.workout_id,
        sum(case when flows.vintage <= aged.age_months then flows.recovered_value end)
            as by_age_months,
        sum(case when flows.vintage <= aged.matched_months then flows.recovered_value end)
            as by_matched_months
    from {{ ref('default_months') }} as flows
    inner join aged on flows.workout_id = aged.workout_id
    group by aged.workout_id
)

select
    aged.workout_id,
    {% for age, loss, cure in [
        ('age_months', 'loss_to_date', 'cure_share'),
        ('matched_months', 'matched_loss', 'matched_cure_share')
    ] %}
        {% set cured %}
            case when aged.close_vintage <= aged.{{ age }} then realised.cure_value else 0e0 end
        {% endset %}
        greatest(
            0e0,
            case
                when aged.{{ age }} = aged.horizon_months then realised.realised_lgd
                else
                    1 - (coalesce(recovered.by_{{ age }}, 0e0) + {{ cured | trim }})
                    / realised.exposure
            end
        ) as {{ loss }},
        {{ cured | trim }} / realised.exposure as {{ cure }},
    {% endfor %}
    aged.months_since_cure,
    aged.age_months,
    aged.matched_months
from aged
inner join {{ ref('realised_lgd') }} as realised on aged.workout_id = realised.workout_id
left join recovered on aged.workout_id = recovered.workout_id
