"""Clients of the API for each role, and a stored configuration."""

from contextlib import nullcontext

import pytest
from django.db import connection
from rest_framework.test import APIClient

from models_engine.spec import parse_spec
from service.accounts.models import User
from service.accounts.tokens import issue_token
from service.api.serializers import CheckedSpec
from service.configurations.editing import save_configuration
from tests.cases import VAULT
from workers.heartbeat import heartbeat


@pytest.fixture(autouse=True)
def _plain_http_and_quick_hashes(settings):
    settings.SECURE_SSL_REDIRECT = False
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


@pytest.fixture(autouse=True)
def _no_heartbeat_inside_the_tests_transaction(monkeypatch):
    """Its thread has a connection of its own, so it would not see the task, and would take the lease for lost."""
    monkeypatch.setattr(
        "workers.running.heartbeat", lambda lease: nullcontext() if connection.in_atomic_block else heartbeat(lease)
    )


def _client(role):
    client = APIClient()
    client.user = User.objects.create_user(role, role=role)
    client.token = issue_token(client.user)
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {client.token}")
    return client


@pytest.fixture
def stranger(db):
    return APIClient()


@pytest.fixture
def viewer(db):
    return _client("viewer")


@pytest.fixture
def planner(db):
    return _client("planner")


@pytest.fixture
def admin(db):
    return _client("admin")


@pytest.fixture
def vault(planner):
    return save_configuration("vault", CheckedSpec(VAULT, parse_spec(VAULT)), planner.user).configuration
