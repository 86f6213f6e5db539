"""Settings, all from the environment. The defaults are those of production; docs/operations.md lists them."""

from importlib.metadata import version
from ipaddress import ip_network
from typing import Any

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from models_engine.limits import MAX_DOCUMENT_BYTES
from service.admin_site import theme
from service.broker_url import CA_SETTING, BadBrokerUrl, read_broker

django_stubs_ext.monkeypatch()  # Lets annotations such as ModelAdmin[User] run.
env = environ.Env()

# Read as it stands: django-environ takes a value that starts with "$" for the name of another variable.
SECRET_KEY = env.ENVIRON.get("NINEFOLD_SECRET_KEY") or env.str("NINEFOLD_SECRET_KEY")
REDIS_URL: str = env.str("REDIS_URL")
REDIS_CA_FILE: str = env.str(CA_SETTING, default="")
try:
    read_broker(REDIS_URL, REDIS_CA_FILE)
except BadBrokerUrl as error:
    raise ImproperlyConfigured(str(error)) from None
DATABASES = {"default": env.db_url("DATABASE_URL") | {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}
DATABASES["default"]["DISABLE_SERVER_SIDE_CURSORS"] = True  # A pooler may give each transaction another session.
# A database host that vanishes, as in a failover, is given up in half a minute. TCP alone would take up to hours.
_PATIENCE = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "tcp_user_timeout": 30_000}
DATABASES["default"]["OPTIONS"] = _PATIENCE | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

DEBUG = False
ALLOWED_HOSTS: list[str] = env.list("NINEFOLD_ALLOWED_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])
# Only a clear "no" turns it off, where `env.bool` would take any misspelling for one.
_HTTPS = env.str("NINEFOLD_HTTPS", default="true").strip().lower() not in ("false", "no", "off", "0")
TRUSTED_PROXIES: int = env.int("NINEFOLD_PROXIES", default=0)
TOKEN_DAYS: int = env.int("NINEFOLD_TOKEN_DAYS", default=90)
JOB_LEASE_SECONDS: float = env.float("NINEFOLD_LEASE_SECONDS", default=20.0)
DATABASE_FOLDER: str = env.str("NINEFOLD_DATABASE_FOLDER", default="")
TASK_TIME_LIMIT_SECONDS: int = env.int("NINEFOLD_TASK_TIME_LIMIT_SECONDS", default=7200)
TASK_MEMORY_LIMIT_MB: int = env.int("NINEFOLD_TASK_MEMORY_LIMIT_MB", default=4096)
MAX_UNFINISHED_JOBS: int = env.int("NINEFOLD_MAX_UNFINISHED_JOBS", default=10_000)
MAX_WAITERS: int = env.int("NINEFOLD_MAX_WAITERS", default=16)
WEBHOOK_HOSTS: list[str] = env.list("NINEFOLD_WEBHOOK_HOSTS", default=["*"])
WEBHOOK_NETWORKS = [ip_network(each.strip(), False) for each in env.list("NINEFOLD_WEBHOOK_NETWORKS", default=[])]

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _HTTPS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _HTTPS
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _HTTPS else 0
SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^readyz$"]  # Probes come from behind the proxy that ends TLS.
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if TRUSTED_PROXIES else None
DATA_UPLOAD_MAX_MEMORY_SIZE = MAX_DOCUMENT_BYTES

INSTALLED_APPS = [
    "service.accounts",
    "service.configurations",
    "service.jobs",
    "service.evaluations",
    "service.studies",
    "service.webhooks",
    "service.imports",
    "service.fleet",
    "service.admin_site",
    "unfold",
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
]
MIDDLEWARE = [
    "service.logs.log_requests",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "service.guards.Guards",
]
JOB_REPORT = "service.reports.report_response"  # For `format=html`. It knows every kind of job, so none may import it.
ROOT_URLCONF = "service.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
TIME_ZONE = "UTC"
USE_I18N = False

# Static files are served from where their packages are installed, so that there is no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
KNOX_TOKEN_MODEL = "accounts.Token"
MIGRATION_MODULES = {"knox": None}  # They would make a table for the model that accounts.Token replaces.
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_PREFIX": "nf_", "TOKEN_MODEL": KNOX_TOKEN_MODEL}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["service.accounts.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["service.api.permissions.ViewersReadPlannersWrite"],
    "DEFAULT_PARSER_CLASSES": ["service.api.bodies.JsonParser", "service.api.bodies.YamlParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["service.api.filters.Filters", "service.api.filters.Ordering"],
    "DEFAULT_PAGINATION_CLASS": "service.api.pagination.KeysetPagination",
    "DEFAULT_SCHEMA_CLASS": "service.api.schema.Schema",
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "service.api.negotiation.Negotiation",
    "EXCEPTION_HANDLER": "service.api.problems.handle_exception",
    "NUM_PROXIES": TRUSTED_PROXIES,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
    "UNICODE_JSON": False,  # An error may quote a lone surrogate, which UTF-8 cannot encode.
}
SPECTACULAR_SETTINGS: dict[str, Any] = {
    "TITLE": "Ninefold",
    "DESCRIPTION": "How likely a storage design is to lose data. Send `Authorization: Bearer TOKEN` with each request.",
    "VERSION": version("ninefold"),
    "TAGS": [
        {"name": "configurations", "description": "Named specs, and their history"},
        {"name": "evaluations", "description": "Jobs that evaluate one spec"},
        {"name": "results", "description": "Each model's answers"},
        {"name": "studies", "description": "Jobs that evaluate many variants of one spec"},
        {"name": "fleet", "description": "Where each configuration stands against its target"},
        {"name": "device-models", "description": "Failure rates that configurations share"},
    ],
    "OAS_VERSION": "3.1.0",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    # The stock hook gives every enum a global name, and the many that are called "type" collide.
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enum_id_removal",
        "service.api.schema.fit_for_generators",
    ],
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}
UNFOLD = theme.UNFOLD
FILTERS_EMPTY_CHOICE_LABEL = "All"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "service.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": env.str("NINEFOLD_LOG_LEVEL", default="INFO").upper()},
    # Every request has its own line already, so Django's is kept only when it has a traceback.
    "filters": {"crashes": {"()": "django.utils.log.CallbackFilter", "callback": lambda record: record.exc_info}},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR", "filters": ["crashes"]},
    },
}
