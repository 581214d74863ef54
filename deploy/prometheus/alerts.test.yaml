# promtool test rules deploy/prometheus/alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  - name: a missed requirement alerts once, however many API processes report it
    interval: 1m
    input_series:
      - {series: 'sparcs_system_requirement_met{job="sparcs", instance="a", system="gear"}', values: 1 1 0}
      - {series: 'sparcs_system_requirement_met{job="sparcs", instance="b", system="gear"}', values: 1 1 0}
      - {series: 'sparcs_system_requirement_met{job="sparcs", instance="a", system="pump"}', values: 1 1 1}
    alert_rule_test:
      - {alertname: SparcsRequirementMissed, eval_time: 1m}
      - alertname: SparcsRequirementMissed
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: sparcs, system: gear, severity: critical}
            exp_annotations: {summary: "gear misses its requirement, or is too close to call"}

  - name: a surprise alerts until it is dealt with
    interval: 1m
    input_series:
      - {series: 'sparcs_system_surprises{job="sparcs", system="gear"}', values: 0 2 0}
    alert_rule_test:
      - {alertname: SparcsSurprisingEvidence, eval_time: 0m}
      - alertname: SparcsSurprisingEvidence
        eval_time: 1m
        exp_alerts:
          - exp_labels: {job: sparcs, system: gear, severity: warning}
            exp_annotations: {summary: gear has failures that its earlier evidence made unlikely}
      - {alertname: SparcsSurprisingEvidence, eval_time: 2m}

  - name: an assessment is stale six hours after it was due
    interval: 1m
    input_series:
      - {series: 'sparcs_system_assessment_due_timestamp_seconds{job="sparcs", system="gear"}', values: 3600x430}
      - {series: 'sparcs_system_assessment_due_timestamp_seconds{job="sparcs", system="pump"}', values: 86400x430}
    alert_rule_test:
      - {alertname: SparcsAssessmentStale, eval_time: 6h59m}
      - alertname: SparcsAssessmentStale
        eval_time: 7h1m
        exp_alerts:
          - exp_labels: {job: sparcs, system: gear, severity: warning}
            exp_annotations: {summary: An assessment of gear is more than six hours overdue}

  - name: a failed assessment alerts, and another reason for attention does not
    interval: 1m
    input_series:
      - {series: 'sparcs_system_attention{job="sparcs", system="gear", reason="failed"}', values: "1"}
      - {series: 'sparcs_system_attention{job="sparcs", system="pump", reason="failed"}', values: "0"}
      - {series: 'sparcs_system_attention{job="sparcs", system="pump", reason="missed"}', values: "1"}
    alert_rule_test:
      - alertname: SparcsAssessmentFailed
        eval_time: 0m
        exp_alerts:
          - exp_labels: {job: sparcs, system: gear, severity: warning}
            exp_annotations: {summary: The last assessment of gear failed}

  - name: a queue is stuck only if it has jobs and none advances
    interval: 1m
    input_series:
      - {series: 'sparcs_jobs{job="stuck", state="queued"}', values: 3x30}
      - {series: 'sparcs_jobs{job="stuck", state="succeeded"}', values: 7x30}
      - {series: 'sparcs_trials_total{job="stuck"}', values: 1000x30}
      - {series: 'sparcs_jobs{job="sampling", state="running"}', values: 1x30}
      - {series: 'sparcs_trials_total{job="sampling"}', values: 0+1000x30}
      - {series: 'sparcs_jobs{job="exact", state="queued"}', values: 100-1x30}
      - {series: 'sparcs_jobs{job="exact", state="succeeded"}', values: 0+1x30}
      - {series: 'sparcs_trials_total{job="exact"}', values: 0x30}
      - {series: 'sparcs_jobs{job="idle", state="queued"}', values: 0x30}
      - {series: 'sparcs_trials_total{job="idle"}', values: 1000x30}
    alert_rule_test:
      - {alertname: SparcsQueueStuck, eval_time: 19m}
      - alertname: SparcsQueueStuck
        eval_time: 21m
        exp_alerts:
          - exp_labels: {job: stuck, severity: critical}
            exp_annotations: {summary: "Jobs are waiting, and none has advanced for 20 minutes"}

  - name: the deletion of old jobs is no advance, and hides none
    interval: 1m
    input_series:
      - {series: 'sparcs_jobs{job="stuck", state="queued"}', values: 3x30}
      - {series: 'sparcs_jobs{job="stuck", state="succeeded"}', values: 90x9 80x9 70x9}
      - {series: 'sparcs_jobs{job="exact", state="queued"}', values: 100-1x30}
      - {series: 'sparcs_jobs{job="exact", state="succeeded"}', values: 90+1x3 80+1x3 70+1x3 60+1x3 50+1x3 40+1x3}
    alert_rule_test:
      - alertname: SparcsQueueStuck
        eval_time: 21m
        exp_alerts:
          - exp_labels: {job: stuck, severity: critical}
            exp_annotations: {summary: "Jobs are waiting, and none has advanced for 20 minutes"}

  - name: workers may restart, but not stay away
    interval: 1m
    input_series:
      - {series: 'sparcs_workers_live{job="sparcs"}', values: 2 0 0 2 0x10}
    alert_rule_test:
      - {alertname: SparcsNoWorkers, eval_time: 8m}
      - alertname: SparcsNoWorkers
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: sparcs, severity: critical}
            exp_annotations: {summary: No worker can take work}

  - name: a service that cannot be scraped alerts
    interval: 1m
    input_series:
      - {series: 'sparcs_build_info{job="sparcs", version="1.0.0"}', values: 1x10 stale}
    alert_rule_test:
      - {alertname: SparcsDown, eval_time: 10m}
      - alertname: SparcsDown
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: The metrics of SPARCS cannot be read}
