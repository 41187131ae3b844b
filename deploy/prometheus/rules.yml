# Every web role gives the same values, so `max by` keeps it to one alert.
groups:
  - name: opswind-wind
    rules:
      - alert: OpswindStationWarning
        expr: max by (station, name) (opswind_station_warning_level) > 0
        labels: { severity: warning }
        annotations:
          summary: "Wind at {{ $labels.name }} has reached level {{ $value }} of 3."
      - alert: OpswindForecastWarning
        expr: max by (source) (opswind_forecast_warning_level) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.source }} expects wind of level {{ $value }} of 3."
      - alert: OpswindSiteWarning
        expr: max by (site, name) (opswind_site_warning_level) > 0
        labels: { severity: warning }
        annotations:
          summary: "Wind of level {{ $value }} of 3 is expected at {{ $labels.name }}."
      - alert: OpswindRegionWarning
        expr: max by (region, name) (opswind_region_warning_level) > 0
        labels: { severity: warning }
        annotations:
          summary: "Wind of level {{ $value }} of 3 is expected in {{ $labels.name }}."
      - alert: OpswindSevereWarning
        expr: max by (kind, level) (opswind_warnings_active{level=~"orange|red"}) > 0
        labels: { severity: critical }
        annotations:
          summary: "Active {{ $labels.level }} {{ $labels.kind }} warnings: {{ $value }}."

  - name: opswind-data
    rules:
      # Only while every source is late, for one that has been retired just grows older.
      - alert: OpswindRunLate
        expr: >-
          min(opswind_forecast_run_age_seconds)
          and on () min(opswind_forecast_run_age_seconds - opswind_forecast_run_late_seconds) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "The newest run is {{ $value | humanizeDuration }} old."
      - alert: OpswindRunIncomplete
        expr: >-
          max by (source) (opswind_forecast_incomplete_steps) > 0
          and on (source) opswind_forecast_run_age_seconds < 12 * 3600
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The newest run of {{ $labels.source }} has {{ $value }} incomplete steps."
      - alert: OpswindObservationsLate
        expr: min(opswind_station_data_age_seconds) > 40 * 60
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "No station has reported for {{ $value | humanizeDuration }}."
      # After a week a station is taken to be closed. If all are silent, the alert above says so.
      - alert: OpswindStationSilent
        expr: >-
          min by (station, name) (opswind_station_data_age_seconds) > 3600 < 7 * 86400
          and on () min(opswind_station_data_age_seconds) <= 40 * 60
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.name }} has been silent for {{ $value | humanizeDuration }}."
      - alert: OpswindSensorSilent
        expr: max by (site, name) (opswind_site_sensor_silent) == 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The sensor of {{ $labels.name }} is silent."
      # What never came has no age.
      - alert: OpswindNoForecasts
        expr: absent(opswind_forecast_run_age_seconds) and on () up{job="opswind"} == 1
        for: 30m
        labels: { severity: critical }
        annotations:
          summary: No run has ever arrived. Is the API key set?
      - alert: OpswindNoObservations
        expr: absent(opswind_station_data_age_seconds) and on () up{job="opswind"} == 1
        for: 30m
        labels: { severity: critical }
        annotations:
          summary: No observation has ever arrived. Is the API key set?
      - alert: OpswindIntakeFailing
        expr: max by (dataset, cause) (opswind_intake_failing) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "KNMI's {{ $labels.dataset }} cannot be fetched: {{ $labels.cause }}."
      - alert: OpswindDatasetDeprecated
        expr: max by (dataset) (opswind_intake_deprecated) == 1
        labels: { severity: info }
        annotations:
          summary: "KNMI is ending {{ $labels.dataset }}. The system stream has its notice."
      - alert: OpswindFileQuarantined
        expr: max by (kind) (increase(opswind_files_total{outcome="quarantined"}[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: "A bad {{ $labels.kind }} file came in the last hour. See quarantine/."

  - name: opswind-service
    rules:
      # /metrics also fails when Redis cannot be reached.
      - alert: OpswindDown
        expr: absent(up{job="opswind"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: opswind or its Redis does not answer. No alert means no all-clear.
      - alert: OpswindNotReady
        expr: max by (queue) (opswind_queue_ready) == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "No task completes on {{ $labels.queue }}. Check workers, scheduler and disk."
      - alert: OpswindFault
        expr: max by (part) (opswind_fault) == 1
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "Work waits for a fault of the {{ $labels.part }}. See the system stream."
      - alert: OpswindBacklog
        expr: max by (queue) (opswind_queue_depth) > 20
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} jobs wait on {{ $labels.queue }}. Add workers."
      # A task's series begins with its first failure, which `increase` does not see.
      - alert: OpswindJobFailed
        expr: >-
          max by (task) (
            increase(opswind_job_failures_total[1h]) > 0
            or (opswind_job_failures_total unless opswind_job_failures_total offset 1h)
              and on (instance) up{job="opswind"} offset 1h == 1
          )
        labels: { severity: warning }
        annotations:
          summary: "A {{ $labels.task }} job was given up in the last hour. See the system stream."
      - alert: OpswindSinkStuck
        expr: max by (sink) (opswind_sink_lag_seconds) > 60
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.sink }} is {{ $value | humanizeDuration }} behind."
      - alert: OpswindEventsUndelivered
        expr: >-
          max by (sink, outcome)
          (increase(opswind_sink_deliveries_total{outcome=~"dead|lost"}[1h])) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.sink }} missed events in the last hour: {{ $labels.outcome }}."
