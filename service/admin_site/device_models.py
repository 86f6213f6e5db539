from decimal import ROUND_HALF_EVEN
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.defaultfilters import pluralize
from django.urls import URLPattern

from models_engine.errors import SpecError
from models_engine.spec.devices import Failure
from models_engine.spec.problems import validate
from models_engine.spec.quantities import HOURS_PER_YEAR
from models_engine.text.yaml_writer import dump_yaml
from models_engine.wording.phrases import number_phrase
from service.accounts.models import User
from service.admin_site import cells, standings
from service.admin_site.editor import EditorForm
from service.admin_site.pages import PageAdmin, user_of
from service.configurations.device_models import ModelEdit, SavedModel, delete_device_model, save_device_models
from service.configurations.models import MAX_DESCRIPTION_LENGTH, DeviceModel
from service.configurations.names import MAX_NAME_LENGTH, validate_name
from service.configurations.serializers import checked_capacity

_MOST_FOLLOWERS = 50


class DeviceModelForm(EditorForm):
    root = "/failure"
    name = forms.CharField(max_length=MAX_NAME_LENGTH, validators=[validate_name])
    capacity = forms.CharField(max_length=100, required=False, help_text="Such as 20 TB. It changes no spec.")
    description = forms.CharField(max_length=MAX_DESCRIPTION_LENGTH, required=False, widget=forms.Textarea({"rows": 2}))

    def save(self, author: User, *, is_new: bool, dry_run: bool) -> SavedModel | None:
        """None if it was refused, and the form then has errors."""
        given = self.cleaned_data
        with self.catching():
            if is_new and DeviceModel.objects.filter(name=given["name"]).exists():
                raise SpecError.at("/name", "Another device model has this name. Choose another, or edit that one.")
            failure = self.document()
            try:
                validate(Failure, failure)
            except SpecError as error:
                raise error.under(self.root) from None
            fields = {
                "failure": failure,
                "capacity": checked_capacity(given["capacity"]),
                "description": given["description"].replace("\r\n", "\n"),
            }
            return save_device_models([ModelEdit(given["name"], fields)], author, dry_run=dry_run)[0]
        return None


class DeviceModelAdmin(PageAdmin):
    list_display = ["title", "rate", "capacity", "follower_count", "changed"]
    list_display_links = None
    sortable_by = ["title", "follower_count", "changed"]
    ordering = ["name"]
    add_label = "New device model"
    empty_text = "A device model is a failure rate that configurations share. Add one, or import failure records."

    def routes(self) -> list[URLPattern]:
        return [self.route("<pk>/edit/", self.edit, writes=True), self.button("<pk>/remove/", self.remove)]

    def get_queryset(self, request: HttpRequest) -> Any:
        return super().get_queryset(request).annotate(in_use=Count("followers", filter=Q(followers__archived_at=None)))

    def object_page(self, request: HttpRequest, thing: DeviceModel) -> HttpResponse:
        worst = thing.followers.filter(archived_at=None).order_by("watch__reading__nines", "name")
        followers = list(standings.as_watched(worst)[:_MOST_FOLLOWERS])
        known = {each.configuration.pk: each for each in standings.standings(followers)}
        rows = [(each, known.get(each.pk)) for each in followers]
        context = {"model": thing, "failure": dump_yaml(thing.failure), "rate": self.rate(thing), "followers": rows}
        return self.show(request, "device_model", thing.name, **context)

    def add_page(self, request: HttpRequest) -> HttpResponse:
        return self._editor(request, self.add_label, DeviceModelForm.of(request, {"text": "afr: 1.5%\n"}), is_new=True)

    def edit(self, request: HttpRequest, model: DeviceModel) -> HttpResponse:
        form = DeviceModelForm.of(request, vars(model) | {"text": dump_yaml(model.failure)})
        form.fields["name"].disabled = True
        return self._editor(request, f"Edit {model}", form, is_new=False)

    def _editor(self, request: HttpRequest, title: str, form: DeviceModelForm, *, is_new: bool) -> HttpResponse:
        dry_run = "dry_run" in request.POST
        saved = form.is_valid() and form.save(user_of(request), is_new=is_new, dry_run=dry_run)
        form.warn(request)
        if not saved or dry_run:
            return self.show(request, "device_model_form", title, form=form, planned=saved, is_new=is_new)
        message = f"Saved {saved.model}."
        if count := len(saved.followers):
            message += f" Evaluating the new version of {count:,} configuration{pluralize(count)}."
        messages.success(request, message)
        return redirect(cells.page_url(saved.model))

    def remove(self, request: HttpRequest, model: DeviceModel) -> None:
        delete_device_model(model.name)
        messages.success(request, f"Deleted {model}.")

    @admin.display(description="Name", ordering="name")
    def title(self, model: DeviceModel) -> str:
        return cells.link(model)

    @admin.display(description="Failures")
    def rate(self, model: DeviceModel) -> str:
        failure = validate(Failure, model.failure)
        text = f"{number_phrase(100 * failure.rate_per_hour * HOURS_PER_YEAR, 3, ROUND_HALF_EVEN)}% a year"
        if failure.observed:
            text += f", from {failure.observed.failures:,} seen"
        if failure.shape:
            text += f"; {failure.distribution} with shape {failure.shape:g}"
        return text

    @admin.display(description="Followers", ordering="in_use")
    def follower_count(self, model: DeviceModel) -> int:
        return int(vars(model)["in_use"])

    @admin.display(description="Changed (UTC)", ordering="updated_at")
    def changed(self, model: DeviceModel) -> str:
        return cells.when(model.updated_at)
