from django.apps import AppConfig
from django.db.models.signals import post_migrate


class FleetConfig(AppConfig):
    name = "service.fleet"

    def ready(self) -> None:
        from service.configurations.editing import WRITE_HOOKS
        from service.fleet import upgrading, watching
        from service.jobs.registry import register_finished_hook

        WRITE_HOOKS.append(watching.after_write)
        register_finished_hook(watching.after_job)
        post_migrate.connect(upgrading.upgrade_if_due, sender=self)
