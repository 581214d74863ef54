# Run deploy/new-secrets once, then: docker compose -f deploy/compose.yaml up --detach
name: sparcs

x-sparcs: &sparcs
  # Always built here, so that no stranger's image of this name is pulled.
  pull_policy: build
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 60s
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-connections: &connections
  SPARCS_DATABASE_URL: postgresql://sparcs:${POSTGRES_PASSWORD:?run deploy/new-secrets}@postgres:5432/sparcs
  SPARCS_BROKER_URL: redis://:${REDIS_PASSWORD:?run deploy/new-secrets}@redis:6379/0

services:
  api:
    <<: *sparcs
    command: [serve, --host, 0.0.0.0, --port, "8000", --workers, "0"]
    environment:
      <<: *connections
      SPARCS_API_KEYS: ${SPARCS_API_KEYS:?run deploy/new-secrets}
      SPARCS_METRICS_KEYS: ${PROMETHEUS_API_KEY:?run deploy/new-secrets}
    ports: ["${SPARCS_LISTEN:-127.0.0.1:8000}:8000"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=5)
      interval: 15s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *sparcs
    command: [worker, --concurrency, "${SPARCS_WORKER_CONCURRENCY:-2}"]
    environment:
      <<: *connections
      SPARCS_WORKER_ALIVE_FILE: /tmp/alive
    deploy:
      replicas: ${SPARCS_WORKER_REPLICAS:-2}
    healthcheck:
      test: [CMD-SHELL, "find /tmp/alive -mmin -2 | grep -q ."]
      interval: 30s
      start_period: 180s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: sparcs
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run deploy/new-secrets}
    volumes: ["ledger:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, sparcs]
      interval: 5s
      retries: 12

  redis:
    image: redis:7.4
    user: redis
    # Nothing is saved: the ledger sends again whatever the broker loses.
    command: [sh, -c, 'exec redis-server --save "" --requirepass "$$REDISCLI_AUTH"']
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?run deploy/new-secrets}
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      retries: 12

  prometheus:
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yaml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=400d
    secrets: [sparcs_api_key]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - metrics:/prometheus
    # Prometheus has no password, so it stays on loopback.
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run deploy/new-secrets}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/sparcs.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["${GRAFANA_LISTEN:-127.0.0.1:3000}:3000"]
    restart: unless-stopped

secrets:
  sparcs_api_key:
    environment: PROMETHEUS_API_KEY

volumes:
  ledger:
  metrics:
  grafana:
