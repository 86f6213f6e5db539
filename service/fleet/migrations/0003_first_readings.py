"""Brings what was evaluated before there was a fleet into it.

Each version gets a reading that names its best evaluation. The figures are stand-ins: the upgrade, which follows the
migrations, copies every reading's figures from its evaluation.
"""

from django.db import migrations

_READINGS = """
    INSERT INTO fleet_reading (
        configuration_id, version, stress, evaluation_id, result_id, is_standard, merit, asked_at,
        mission_hours, nines, nines_low, loss_rate, blind_to, left_out
    )
    SELECT DISTINCT ON (configuration_id, configuration_version)
        configuration_id, configuration_version, false, job.id, min(result.id), false, 0, job.created_at,
        0, 0, 0, 1, '[]', '[]'
    FROM evaluations_result result
    JOIN evaluations_evaluation evaluation ON evaluation.job_ptr_id = result.evaluation_id
    JOIN jobs_job job ON job.id = result.evaluation_id
    WHERE job.status = 'succeeded' AND configuration_id IS NOT NULL
        AND configuration_id NOT IN (SELECT configuration_id FROM fleet_watch)
    GROUP BY configuration_id, configuration_version, job.id, evaluation.job_ptr_id
    ORDER BY
        configuration_id, configuration_version,
        (wanted = '{}' AND options::jsonb - 'seed' = '{}') DESC,
        bool_or(engine = 'simulation') DESC,
        bool_or(strpos(document, '"effect":"hides_risk"') = 0) DESC,
        options::jsonb -> 'mission' IS NULL DESC,
        job.created_at DESC
"""
_WATCHES = """
    INSERT INTO fleet_watch (configuration_id, status, reason, reading_id, verdict, first_version)
    SELECT configuration.id, CASE WHEN reading.id IS NULL THEN 'unevaluated' ELSE 'no_target' END, '', reading.id, '', 1
    FROM configurations_configuration configuration
    JOIN configurations_configurationversion version ON version.id = configuration.current_id
    LEFT JOIN fleet_reading reading ON (reading.configuration_id, reading.version) = (configuration.id, version.number)
    WHERE configuration.id NOT IN (SELECT configuration_id FROM fleet_watch)
"""


class Migration(migrations.Migration):
    dependencies = [("fleet", "0002_release"), ("evaluations", "0005_note_effects")]

    operations = [migrations.RunSQL([_READINGS, _WATCHES])]
