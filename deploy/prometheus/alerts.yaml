# Every API process reports the same figures from the ledger, so max() folds them into one.
groups:
  - name: sparcs-systems
    rules:
      - alert: SparcsRequirementMissed
        expr: max by (job, system) (sparcs_system_requirement_met) == 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.system }} misses its requirement, or is too close to call"

      - alert: SparcsSurprisingEvidence
        expr: max by (job, system) (sparcs_system_surprises) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.system }} has failures that its earlier evidence made unlikely"

      - alert: SparcsAssessmentStale
        expr: time() - max by (job, system) (sparcs_system_assessment_due_timestamp_seconds) > 6 * 3600
        labels: {severity: warning}
        annotations:
          summary: "An assessment of {{ $labels.system }} is more than six hours overdue"

      - alert: SparcsAssessmentFailed
        expr: max by (job, system) (sparcs_system_attention{reason="failed"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The last assessment of {{ $labels.system }} failed"

  - name: sparcs-service
    rules:
      # A long queue that drains is not stuck. A hard model may take 15 minutes to compile.
      # Only a rise in the finished jobs is an advance, since they fall when old ones are deleted.
      - alert: SparcsQueueStuck
        expr: |
          max by (job) (sparcs_jobs{state=~"queued|running"}) > 0
          unless max by (job) (increase(sparcs_trials_total[5m])) > 0
          unless max by (job) (
            changes(sparcs_jobs{state=~"succeeded|failed"}[5m])
            - resets(sparcs_jobs{state=~"succeeded|failed"}[5m])
          ) > 0
        for: 20m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting, and none has advanced for 20 minutes

      - alert: SparcsNoWorkers
        expr: max by (job) (sparcs_workers_live) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker can take work

      # Without this, an outage would silence all the others.
      - alert: SparcsDown
        expr: absent(sparcs_build_info)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The metrics of SPARCS cannot be read
