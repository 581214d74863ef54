"""The stack of compose.yaml as plain processes on loopback, scraped by a real Prometheus."""

import json
import math
import re
import subprocess
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import httpx
import pytest
import yaml

import sparcs
from benchmarks.commands import Command, Serve
from benchmarks.servers import free_port, wait_until
from tests.support.cases import ROOT
from tests.support.fleet_fixtures import pump_train
from tests.support.programs import need

DEPLOY = ROOT / "deploy"
AWKWARD = 'gear "B" \\ <i>é</i>'
GRAFANA_VARIABLES = {"$system": ".*", "$__rate_interval": "10m"}


def start_prometheus(folder, service, stack):
    """Use the shipped configuration, with this service's address and key and a faster clock."""
    config = yaml.safe_load((DEPLOY / "prometheus" / "prometheus.yaml").read_text())
    config["global"] = dict.fromkeys(config["global"], "1s")
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    (job,) = config["scrape_configs"]
    job["static_configs"] = [{"targets": [service.url.removeprefix("http://")]}]
    job["authorization"]["credentials_file"] = str(folder / "key")
    (folder / "key").write_text("scraper")
    (folder / "prometheus.yaml").write_text(yaml.safe_dump(config))
    address = f"127.0.0.1:{free_port()}"
    options = [
        f"--config.file={folder}/prometheus.yaml",
        f"--storage.tsdb.path={folder}/metrics",
        f"--web.listen-address={address}",
    ]
    stack.enter_context(Command(options, folder / "scrape.log", {}, program=[need("prometheus")]))
    url = f"http://{address}/api/v1/query"

    def query(expression):
        """Wait until the expression has numbers, and return them by their `system` label."""

        def numbers():
            with suppress(httpx.TransportError):
                answer = httpx.get(url, params={"query": expression}, trust_env=False)
                assert answer.status_code in (200, 503), answer.text
                series = answer.json()["data"]["result"] if answer.is_success else ()
                found = {it["metric"].get("system"): float(it["value"][1]) for it in series}
                return None if any(map(math.isnan, found.values())) else found

        return wait_until(numbers, expression)

    return query


@pytest.fixture(scope="module")
def stack(tmp_path_factory, postgresql, redis_url):
    folder = tmp_path_factory.mktemp("stack")
    shared = {"database_url": postgresql.new_database(), "broker_url": redis_url}
    api = shared | {"data_dir": folder / "api", "api_keys": "person", "metrics_keys": "scraper"}
    worker = shared | {"data_dir": folder / "worker", "worker_alive_file": folder / "alive"}
    with ExitStack() as running:
        running.enter_context(Command(["worker", "--concurrency", 1], folder / "work.log", worker))
        service = running.enter_context(Serve(folder / "api.log", api, workers=0))
        query = start_prometheus(folder, service, running)
        client = running.enter_context(sparcs.Client(service.url, api_key="person"))
        # A rate needs a sample from before the work.
        query("sparcs_trials_total")
        for name in ("pumps", AWKWARD):
            client.systems.put(name, pump_train())
            client.schedules.create(name, "@yearly", trials=20_000)
        client.systems.post(AWKWARD, [{"component": "valve", "trials": 40, "failures": 25}])
        results = {name: client.systems.assess(name).result(240) for name in ("pumps", AWKWARD)}
        query("count(sparcs_system_requirement_met) == 2")
        yield SimpleNamespace(service=service, query=query, results=results, folder=folder)


def test_prometheus_has_each_systems_bound_and_verdict(stack):
    bounds = {name: result.bound.reliability for name, result in stack.results.items()}
    assert stack.query("sparcs_system_reliability_lower_bound") == bounds
    assert stack.query("sparcs_system_requirement_met") == {"pumps": 1, AWKWARD: 0}
    ages = stack.query("time() - sparcs_system_last_assessment_timestamp_seconds")
    assert all(-1 < age < 600 for age in ages.values())


def test_promtool_accepts_the_metrics_of_systems(stack):
    text = stack.service.http.get("/metrics").content
    check = subprocess.run([need("promtool"), "check", "metrics"], input=text, capture_output=True)
    assert check.returncode == 0, check.stderr


@pytest.mark.parametrize("alert", ["SparcsRequirementMissed", "SparcsSurprisingEvidence"])
def test_the_failing_system_alone_raises_its_alerts(stack, alert):
    assert stack.query(f'ALERTS{{alertname="{alert}", alertstate="firing"}}') == {AWKWARD: 1}


def test_every_series_in_the_alert_rules_exists(stack):
    rules = (DEPLOY / "prometheus" / "alerts.yaml").read_text()
    selectors = set(re.findall(r"sparcs_\w+(?:\{[^}]*\})?", rules))
    assert len(selectors) > 5
    for selector in selectors:
        assert stack.query(selector)


def test_every_query_of_the_grafana_dashboard_returns_data(stack):
    dashboard = json.loads((DEPLOY / "grafana" / "dashboards" / "sparcs.json").read_text())
    expressions = [target["expr"] for panel in dashboard["panels"] for target in panel["targets"]]
    assert len(expressions) >= len(dashboard["panels"]) > 10
    for expression in expressions:
        for variable, value in GRAFANA_VARIABLES.items():
            expression = expression.replace(variable, value)
        assert stack.query(expression)
    (chooser,) = (it for it in dashboard["templating"]["list"] if it["name"] == "system")
    metric = re.fullmatch(r"label_values\((\w+), system\)", chooser["query"])[1]
    assert stack.query(metric).keys() == stack.results.keys()


def test_the_health_checks_of_compose_pass(stack):
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    _, script = services["worker"]["healthcheck"]["test"]
    for name, status in (("alive", 0), ("missing", 1)):
        command = script.replace("/tmp/alive", str(stack.folder / name))
        assert subprocess.run(["sh", "-c", command], capture_output=True).returncode == status
    path = re.search(r":8000(/\w+)", services["api"]["healthcheck"]["test"][-1])[1]
    assert httpx.get(stack.service.url + path, trust_env=False).status_code == 200
