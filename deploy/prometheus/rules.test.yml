# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m
tests:
  - name: a warning fires at once, once for all web roles, and ends
    interval: 1m
    input_series:
      - series: opswind_station_warning_level{station="a", name="Pier", instance="1"}
        values: 0 2 0
      - series: opswind_station_warning_level{station="a", name="Pier", instance="2"}
        values: 0 2 0
      - series: opswind_forecast_warning_level{source="cy46"}
        values: 0 1 0
      - series: opswind_site_warning_level{site="c", name="Crane", source="cy46"}
        values: 0 3 0
      - series: opswind_region_warning_level{region="z", name="Zeeland", source="cy46"}
        values: 0 1 0
      - series: opswind_warnings_active{kind="station", level="orange"}
        values: 0 1 0
      - series: opswind_warnings_active{kind="area", level="yellow"}
        values: 1 1 1
    alert_rule_test:
      - eval_time: 1m
        alertname: OpswindStationWarning
        exp_alerts:
          - exp_labels: { severity: warning, station: a, name: Pier }
            exp_annotations:
              summary: "Wind at Pier has reached level 2 of 3."
      - eval_time: 1m
        alertname: OpswindForecastWarning
        exp_alerts:
          - exp_labels: { severity: warning, source: cy46 }
            exp_annotations:
              summary: "cy46 expects wind of level 1 of 3."
      - eval_time: 1m
        alertname: OpswindSiteWarning
        exp_alerts:
          - exp_labels: { severity: warning, site: c, name: Crane }
            exp_annotations:
              summary: "Wind of level 3 of 3 is expected at Crane."
      - eval_time: 1m
        alertname: OpswindRegionWarning
        exp_alerts:
          - exp_labels: { severity: warning, region: z, name: Zeeland }
            exp_annotations:
              summary: "Wind of level 1 of 3 is expected in Zeeland."
      - eval_time: 1m
        alertname: OpswindSevereWarning
        exp_alerts:
          - exp_labels: { severity: critical, kind: station, level: orange }
            exp_annotations:
              summary: "Active orange station warnings: 1."
      - { eval_time: 2m, alertname: OpswindStationWarning, exp_alerts: [] }
      - { eval_time: 2m, alertname: OpswindForecastWarning, exp_alerts: [] }
      - { eval_time: 2m, alertname: OpswindSiteWarning, exp_alerts: [] }
      - { eval_time: 2m, alertname: OpswindRegionWarning, exp_alerts: [] }
      - { eval_time: 2m, alertname: OpswindSevereWarning, exp_alerts: [] }

  - name: a retired source is neither late nor incomplete, but its successor can be
    interval: 1m
    input_series:
      - series: opswind_forecast_run_age_seconds{source="cy43"}
        values: 864000+60x120
      - series: opswind_forecast_run_late_seconds{source="cy43"}
        values: 18000x120
      - series: opswind_forecast_run_late_seconds{source="cy46"}
        values: 18000x120
      - series: opswind_forecast_incomplete_steps{source="cy43"}
        values: 9x120
      - series: opswind_forecast_run_age_seconds{source="cy46"}
        values: 12600+60x120
      - series: opswind_forecast_incomplete_steps{source="cy46"}
        values: 0x59 2x60
    alert_rule_test:
      - { eval_time: 80m, alertname: OpswindRunLate, exp_alerts: [] }
      - { eval_time: 80m, alertname: OpswindRunIncomplete, exp_alerts: [] }
      - eval_time: 2h
        alertname: OpswindRunLate
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "The newest run is 5h 30m 0s old."
      - eval_time: 2h
        alertname: OpswindRunIncomplete
        exp_alerts:
          - exp_labels: { severity: warning, source: cy46 }
            exp_annotations:
              summary: "The newest run of cy46 has 2 incomplete steps."

  - name: a silent station fires, a closed one does not, and a dead feed is one alert
    interval: 1m
    input_series:
      - series: opswind_station_data_age_seconds{station="a", name="Pier"}
        values: 600+60x180
      - series: opswind_station_data_age_seconds{station="b", name="Closed"}
        values: 700000+60x180
      - series: opswind_station_data_age_seconds{station="c", name="Dune"}
        values: 600x89 600+60x90
    alert_rule_test:
      - { eval_time: 45m, alertname: OpswindStationSilent, exp_alerts: [] }
      - eval_time: 1h
        alertname: OpswindStationSilent
        exp_alerts:
          - exp_labels: { severity: warning, station: a, name: Pier }
            exp_annotations:
              summary: "Pier has been silent for 1h 10m 0s."
      - { eval_time: 1h, alertname: OpswindObservationsLate, exp_alerts: [] }
      - { eval_time: 3h, alertname: OpswindStationSilent, exp_alerts: [] }
      - eval_time: 3h
        alertname: OpswindObservationsLate
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "No station has reported for 1h 40m 0s."

  - name: a site's sensor that stays silent fires
    interval: 1m
    input_series:
      - series: opswind_site_sensor_silent{site="a", name="Crane"}
        values: 0 1 0 0 1x5
    alert_rule_test:
      - { eval_time: 3m, alertname: OpswindSensorSilent, exp_alerts: [] }
      - eval_time: 7m
        alertname: OpswindSensorSilent
        exp_alerts:
          - exp_labels: { severity: warning, site: a, name: Crane }
            exp_annotations:
              summary: "The sensor of Crane is silent."

  - name: no data at all fires until some comes
    interval: 1m
    input_series:
      - series: up{job="opswind"}
        values: 1x60
      - series: opswind_forecast_run_age_seconds{source="cy46"}
        values: _x50 9000x10
      - series: opswind_station_data_age_seconds{station="a", name="Pier"}
        values: _x50 600x10
    alert_rule_test:
      - { eval_time: 20m, alertname: OpswindNoForecasts, exp_alerts: [] }
      - eval_time: 40m
        alertname: OpswindNoForecasts
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "No run has ever arrived. Is the API key set?"
      - eval_time: 40m
        alertname: OpswindNoObservations
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "No observation has ever arrived. Is the API key set?"
      - { eval_time: 1h, alertname: OpswindNoForecasts, exp_alerts: [] }
      - { eval_time: 1h, alertname: OpswindNoObservations, exp_alerts: [] }

  - name: intake may stumble, but not keep failing
    interval: 1m
    input_series:
      - series: opswind_intake_failing{dataset="harmonie", cause="server"}
        values: 1 1 0x20
      - series: opswind_intake_failing{dataset="harmonie", cause="key"}
        values: 0x4 1x20
      - series: opswind_intake_deprecated{dataset="harmonie"}
        values: 0x4 1x20
    alert_rule_test:
      - { eval_time: 1m, alertname: OpswindIntakeFailing, exp_alerts: [] }
      - { eval_time: 1m, alertname: OpswindDatasetDeprecated, exp_alerts: [] }
      - eval_time: 15m
        alertname: OpswindIntakeFailing
        exp_alerts:
          - exp_labels: { severity: warning, dataset: harmonie, cause: key }
            exp_annotations:
              summary: "KNMI's harmonie cannot be fetched: key."
      - eval_time: 15m
        alertname: OpswindDatasetDeprecated
        exp_alerts:
          - exp_labels: { severity: info, dataset: harmonie }
            exp_annotations:
              summary: "KNMI is ending harmonie. The system stream has its notice."

  - name: a loss fires for an hour, also a task's first failure
    interval: 1m
    input_series:
      - series: up{job="opswind", instance="1"}
        values: 1x180
      - series: opswind_files_total{kind="forecast", outcome="quarantined"}
        values: 0x79 1x100
      - series: opswind_files_total{kind="observation", outcome="processed"}
        values: 0+1x180
      - series: opswind_job_failures_total{task="tidy_runs", instance="1"}
        values: _x80 1x100
      - series: opswind_job_failures_total{task="close_run", instance="1"}
        values: 4x79 5x100
      - series: opswind_job_failures_total{task="tick", instance="1"}
        values: 7x180
      - series: opswind_sink_deliveries_total{sink="mqtt.port", outcome="dead"}
        values: 0x79 1x100
      - series: opswind_sink_deliveries_total{sink="mqtt.port", outcome="retried"}
        values: 0+1x180
    alert_rule_test:
      - { eval_time: 30m, alertname: OpswindJobFailed, exp_alerts: [] }
      - eval_time: 90m
        alertname: OpswindFileQuarantined
        exp_alerts:
          - exp_labels: { severity: warning, kind: forecast }
            exp_annotations:
              summary: "A bad forecast file came in the last hour. See quarantine/."
      - eval_time: 90m
        alertname: OpswindJobFailed
        exp_alerts:
          - exp_labels: { severity: warning, task: close_run }
            exp_annotations:
              summary: "A close_run job was given up in the last hour. See the system stream."
          - exp_labels: { severity: warning, task: tidy_runs }
            exp_annotations:
              summary: "A tidy_runs job was given up in the last hour. See the system stream."
      - eval_time: 90m
        alertname: OpswindEventsUndelivered
        exp_alerts:
          - exp_labels: { severity: critical, sink: mqtt.port, outcome: dead }
            exp_annotations:
              summary: "mqtt.port missed events in the last hour: dead."
      - { eval_time: 3h, alertname: OpswindFileQuarantined, exp_alerts: [] }
      - { eval_time: 3h, alertname: OpswindJobFailed, exp_alerts: [] }
      - { eval_time: 3h, alertname: OpswindEventsUndelivered, exp_alerts: [] }

  - name: a service that is down, or is not scraped at all, is one alert
    interval: 1m
    input_series:
      - series: up{job="opswind"}
        values: 1x4 0x60
    alert_rule_test:
      - { eval_time: 4m, alertname: OpswindDown, exp_alerts: [] }
      - eval_time: 8m
        alertname: OpswindDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "opswind or its Redis does not answer. No alert means no all-clear."
      - { eval_time: 1h, alertname: OpswindNoForecasts, exp_alerts: [] }
      - eval_time: 2h
        alertname: OpswindDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "opswind or its Redis does not answer. No alert means no all-clear."

  - name: a restart or one run is no trouble, but a stall is
    interval: 1m
    input_series:
      - series: opswind_queue_ready{queue="observations"}
        values: 0 1x30
      - series: opswind_queue_ready{queue="forecasts"}
        values: 1x9 0x20
      - series: opswind_fault{part="archive"}
        values: 0 1 0x7 1x20
      - series: opswind_queue_depth{queue="forecasts"}
        values: 61 30 0x7 200x20
      - series: opswind_sink_lag_seconds{sink="cap", stream="warnings"}
        values: 0 5 0x30
      - series: opswind_sink_lag_seconds{sink="mqtt.port", stream="warnings"}
        values: 0x9 0+60x20
    alert_rule_test:
      - { eval_time: 1m, alertname: OpswindNotReady, exp_alerts: [] }
      - { eval_time: 1m, alertname: OpswindBacklog, exp_alerts: [] }
      - { eval_time: 1m, alertname: OpswindFault, exp_alerts: [] }
      - { eval_time: 11m, alertname: OpswindSinkStuck, exp_alerts: [] }
      - eval_time: 25m
        alertname: OpswindNotReady
        exp_alerts:
          - exp_labels: { severity: critical, queue: forecasts }
            exp_annotations:
              summary: "No task completes on forecasts. Check workers, scheduler and disk."
      - eval_time: 25m
        alertname: OpswindFault
        exp_alerts:
          - exp_labels: { severity: critical, part: archive }
            exp_annotations:
              summary: "Work waits for a fault of the archive. See the system stream."
      - eval_time: 25m
        alertname: OpswindBacklog
        exp_alerts:
          - exp_labels: { severity: warning, queue: forecasts }
            exp_annotations:
              summary: "200 jobs wait on forecasts. Add workers."
      - eval_time: 25m
        alertname: OpswindSinkStuck
        exp_alerts:
          - exp_labels: { severity: critical, sink: mqtt.port }
            exp_annotations:
              summary: "mqtt.port is 15m 0s behind."
