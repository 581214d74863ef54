"""The deployment files, as their own tools read them. No container is started."""

import json
import os
import re
import subprocess

import pytest
import yaml
from pydantic import SecretStr
from typer.main import get_command

import sparcs
from sparcs_cli.main import build_app
from sparcs_jobs.database import ledger_url
from sparcs_jobs.settings import Settings
from tests.support.cases import ROOT
from tests.support.programs import need

DEPLOY = ROOT / "deploy"


def run(*command):
    environment = {name: os.environ[name] for name in ("PATH", "HOME") if name in os.environ}
    return subprocess.run(command, capture_output=True, text=True, env=environment, check=False)


def output_of(*command):
    done = run(*command)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def compose_config(env_file):
    options = "--file", DEPLOY / "compose.yaml", "--env-file", env_file
    return need("docker-compose"), *options, "config", "--format", "json"


@pytest.fixture(scope="module")
def env_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("deploy") / "env"
    output_of(DEPLOY / "new-secrets", path)
    return path


@pytest.fixture(scope="module")
def secrets(env_file):
    return dict(line.split("=") for line in env_file.read_text().splitlines())


@pytest.fixture(scope="module")
def services(env_file):
    return json.loads(output_of(*compose_config(env_file)))["services"]


@pytest.fixture(scope="module")
def manifests():
    documents = yaml.safe_load_all(output_of(need("kustomize"), "build", DEPLOY / "kubernetes"))
    return {(it["kind"], it["metadata"]["name"]): it for it in documents}


@pytest.fixture(scope="module")
def pods(manifests):
    kinds = "Deployment", "StatefulSet"
    return {name: it["spec"]["template"] for (kind, name), it in manifests.items() if kind in kinds}


def check_command(arguments, environment, monkeypatch):
    """The command takes these arguments, and knows these settings."""
    name, *options = arguments
    get_command(build_app()).commands[name].make_context(name, options)
    for variable, value in environment.items():
        if variable.startswith("SPARCS_"):
            assert variable.removeprefix("SPARCS_").lower() in Settings.model_fields
            monkeypatch.setenv(variable, value)
    return Settings()


def test_secrets_are_random_private_and_never_overwritten(env_file, secrets):
    assert len({value for value in secrets.values() if len(value) == 48}) == 5
    assert env_file.stat().st_mode & 0o777 == 0o600
    before = env_file.read_text()
    assert run(DEPLOY / "new-secrets", env_file).returncode == 1
    assert env_file.read_text() == before


def test_compose_has_no_default_for_any_secret(secrets, tmp_path):
    for missing in secrets:
        rest = [f"{name}={value}\n" for name, value in secrets.items() if name != missing]
        (tmp_path / "env").write_text("".join(rest))
        done = run(*compose_config(tmp_path / "env"))
        assert done.returncode != 0
        assert missing in done.stderr


def test_compose_has_every_part_and_listens_on_loopback(services):
    assert services.keys() == {"api", "worker", "postgres", "redis", "prometheus", "grafana"}
    ports = [port for service in services.values() for port in service.get("ports", ())]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}
    mounts = [it for service in services.values() for it in service.get("volumes", ())]
    assert all((ROOT / it["source"]).exists() for it in mounts if it["type"] == "bind")


@pytest.mark.parametrize("name", ["api", "worker"])
def test_compose_gives_commands_and_settings_that_sparcs_takes(
    name, services, secrets, monkeypatch
):
    settings = check_command(services[name]["command"], services[name]["environment"], monkeypatch)
    assert ledger_url(settings).password == secrets["POSTGRES_PASSWORD"]
    key = SecretStr(secrets["PROMETHEUS_API_KEY"])
    assert (key in settings.metrics_keys) == (name == "api")
    assert key not in settings.api_keys


@pytest.mark.parametrize("name", ["api", "worker"])
def test_kubernetes_gives_commands_and_settings_that_sparcs_takes(name, pods, secrets, monkeypatch):
    (container,) = pods[name]["spec"]["containers"]
    assert container["image"].endswith(f"/sparcs:{sparcs.__version__}")
    values = {}
    for it in container["env"]:
        if "valueFrom" in it:
            values[it["name"]] = secrets[it["valueFrom"]["secretKeyRef"]["key"]]
        else:
            # Kubernetes expands only the variables that come earlier.
            values[it["name"]] = re.sub(r"\$\((\w+)\)", lambda found: values[found[1]], it["value"])
    settings = check_command(container["args"], values, monkeypatch)
    assert ledger_url(settings).password == secrets["POSTGRES_PASSWORD"]


def test_every_pod_is_probed_limited_and_not_root(pods, manifests):
    assert pods.keys() == {"api", "worker", "postgres", "redis"}
    for pod in pods.values():
        assert pod["spec"]["securityContext"]["runAsNonRoot"]
        for container in pod["spec"]["containers"]:
            assert {"livenessProbe", "resources"} <= container.keys()
    assert not any(kind == "Secret" for kind, _ in manifests)


def test_services_and_the_autoscaler_find_their_pods(pods, manifests):
    for name in ("api", "postgres", "redis"):
        selector = manifests["Service", name]["spec"]["selector"].items()
        assert [
            key for key, pod in pods.items() if selector <= pod["metadata"]["labels"].items()
        ] == [name]
    target = manifests["HorizontalPodAutoscaler", "worker"]["spec"]["scaleTargetRef"]
    assert "replicas" not in manifests[target["kind"], target["name"]]["spec"]


def test_the_image_is_not_root_and_gets_the_files_that_it_copies():
    lines = [line.split() for line in (DEPLOY / "Dockerfile").read_text().splitlines() if line]
    assert [line[1] for line in lines if line[0] == "USER"] == ["10001:10001"]
    copies = [line[1:-1] for line in lines if line[0] == "COPY" and not line[1].startswith("--")]
    allowed = (DEPLOY / "Dockerfile.dockerignore").read_text().split()
    for source in (source for sources in copies for source in sources):
        assert (ROOT / source).exists()
        assert f"!{source}" in allowed


def test_the_alert_rules_pass_their_tests():
    folder = DEPLOY / "prometheus"
    output_of(need("promtool"), "check", "config", "--syntax-only", folder / "prometheus.yaml")
    output_of(need("promtool"), "test", "rules", folder / "alerts.test.yaml")
    groups = yaml.safe_load((folder / "alerts.yaml").read_text())["groups"]
    tests = yaml.safe_load((folder / "alerts.test.yaml").read_text())["tests"]
    fired = {
        it["alertname"] for test in tests for it in test["alert_rule_test"] if "exp_alerts" in it
    }
    assert fired == {rule["alert"] for group in groups for rule in group["rules"]}
