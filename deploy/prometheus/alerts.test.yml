# promtool test rules alerts.test.yml
# In each test, the instance `bad` must raise the alert, and those that come close to it must not.
rule_files: [alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - series: guidepath_oldest_request_age_seconds{job="guidepath", instance="bad"}
        values: 0+60x40
      - series: guidepath_requests_finished_total{job="guidepath", instance="bad", outcome="delivered"}
        values: 5x40
      - series: guidepath_oldest_request_age_seconds{job="guidepath", instance="near"}
        values: 0+60x40
      - series: guidepath_requests_finished_total{job="guidepath", instance="near", outcome="delivered"}
        values: 0+1x40
      - series: guidepath_oldest_request_age_seconds{job="guidepath", instance="near2"}
        values: 0x40
      - series: guidepath_requests_finished_total{job="guidepath", instance="near2", outcome="delivered"}
        values: 5x40
    alert_rule_test:
      - alertname: GuidepathWorkStalled
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: Work is waiting, and nothing has been delivered for 10 minutes.
              action: Open the console and select the oldest request; it says what it waits for.

  - interval: 1m
    input_series:
      - series: guidepath_oldest_request_age_seconds{job="guidepath", instance="bad"}
        values: 0+60x40
      - series: guidepath_oldest_request_age_seconds{job="guidepath", instance="near"}
        values: 1700x40
    alert_rule_test:
      - alertname: GuidepathRequestWaitsLong
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: A request has been open for 30 minutes since its release.
              action: Select it in the console, and remove the cause, raise its priority or cancel it.

  - interval: 1m
    input_series:
      - series: guidepath_requests_finished_total{job="guidepath", instance="bad", outcome="failed"}
        values: 0 0 1x20
      - series: guidepath_requests_finished_total{job="guidepath", instance="near", outcome="failed"}
        values: 3x20
      - series: guidepath_requests_finished_total{job="guidepath", instance="near", outcome="cancelled"}
        values: 0+5x20
    alert_rule_test:
      - alertname: GuidepathRequestsFail
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, outcome: failed}
            exp_annotations:
              summary: A request has failed.
              action: Read its reason in the console, find the load, and send a new request.

  - interval: 1m
    input_series:
      - series: guidepath_requests_rejected_total{job="guidepath", instance="bad", retry="true"}
        values: 0+9x20
      - series: guidepath_requests_rejected_total{job="guidepath", instance="near", retry="true"}
        values: 0 900x20
    alert_rule_test:
      - alertname: GuidepathRequestsTurnedAway
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, retry: "true"}
            exp_annotations:
              summary: Senders keep being told to try again later.
              action: Read the reason in the log; slow the sender down, or raise the plant file's limits.

  - interval: 1m
    input_series:
      - series: guidepath_request_deviation_seconds_bucket{job="guidepath", instance="bad", le="0.0"}
        values: 0+8x40
      - series: guidepath_request_deviation_seconds_count{job="guidepath", instance="bad"}
        values: 0+10x40
      - series: guidepath_request_deviation_seconds_bucket{job="guidepath", instance="near", le="0.0"}
        values: 0+19x40
      - series: guidepath_request_deviation_seconds_count{job="guidepath", instance="near"}
        values: 0+20x40
      - series: guidepath_request_deviation_seconds_bucket{job="guidepath", instance="near2", le="0.0"}
        values: 0x40
      - series: guidepath_request_deviation_seconds_count{job="guidepath", instance="near2"}
        values: 0x20 2x20
    alert_rule_test:
      - alertname: GuidepathDeliveriesLate
        eval_time: 35m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: Fewer than 90% of deliveries keep their time window.
              action: See on the dashboard whether vehicles are blocked or too few; announce requests earlier.

  - interval: 1m
    input_series:
      - series: guidepath_alerts_active{job="guidepath", instance="bad", kind="conflict"}
        values: 0 1 1
      - series: guidepath_alerts_active{job="guidepath", instance="near", kind="conflict"}
        values: 1 0 0
    alert_rule_test:
      - alertname: GuidepathConflict
        eval_time: 2m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical, kind: conflict}
            exp_annotations:
              summary: Something stands in space that a vehicle holds.
              action: Find it in the console, and move it clear.

  - interval: 1m
    input_series:
      - series: guidepath_alerts_active{job="guidepath", instance="bad", kind="no-charger"}
        values: 1x10
      - series: guidepath_alerts_active{job="guidepath", instance="near", kind="no-charger"}
        values: 1 1 1 0 1x7
    alert_rule_test:
      - alertname: GuidepathOperatorNeeded
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, kind: no-charger}
            exp_annotations:
              summary: The alert no-charger has stood for 5 minutes.
              action: Read the alert in the console; it says what to do.

  - interval: 1m
    input_series:
      - series: guidepath_vehicle_state_age_seconds{job="guidepath", instance="bad", vehicle="agv1"}
        values: 0+60x10
      - series: guidepath_broker_connected{job="guidepath", instance="bad"}
        values: 1x10
      - series: guidepath_vehicle_state_age_seconds{job="guidepath", instance="near", vehicle="agv1"}
        values: 30x10
      - series: guidepath_broker_connected{job="guidepath", instance="near"}
        values: 1x10
      - series: guidepath_vehicle_state_age_seconds{job="guidepath", instance="near2", vehicle="agv1"}
        values: 0+60x10
      - series: guidepath_broker_connected{job="guidepath", instance="near2"}
        values: 0x10
    alert_rule_test:
      - alertname: GuidepathVehicleSilent
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, vehicle: agv1}
            exp_annotations:
              summary: agv1 has stopped reporting, and keeps its space.
              action: Bring it back on the air, or take it off the lanes and confirm that in the console.

  - interval: 1m
    input_series:
      - series: guidepath_vehicle_blocked_seconds_total{job="guidepath", instance="bad", vehicle="agv1"}
        values: 0+60x10
      - series: guidepath_vehicle_blocked_seconds_total{job="guidepath", instance="near", vehicle="agv1"}
        values: 0+30x10
    alert_rule_test:
      - alertname: GuidepathVehicleBlocked
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, vehicle: agv1}
            exp_annotations:
              summary: agv1 has stood blocked for 5 minutes.
              action: Select it in the console, which names the root cause.

  - interval: 1m
    input_series:
      - series: guidepath_vehicle_battery_ratio{job="guidepath", instance="bad", vehicle="agv1"}
        values: 0.08x10
      - series: guidepath_vehicle_battery_ratio{job="guidepath", instance="near", vehicle="agv1"}
        values: 0.15x10
    alert_rule_test:
      - alertname: GuidepathBatteryLow
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, vehicle: agv1}
            exp_annotations:
              summary: agv1 has less than 10% of its charge.
              action: Check that a charger works and can be reached, or charge it by hand.

  - interval: 1m
    input_series:
      - series: guidepath_dispatch_decisions_total{job="guidepath", instance="bad", kind="vehicle"}
        values: 0+30x60
      - series: guidepath_dispatch_decisions_total{job="guidepath", instance="bad", kind="workcenter"}
        values: 0+1x60
      - series: guidepath_dispatch_decisions_total{job="guidepath", instance="bad", kind="revision"}
        values: 0+30x60
      - series: guidepath_dispatch_decisions_total{job="guidepath", instance="near", kind="vehicle"}
        values: 0+10x60
      - series: guidepath_dispatch_decisions_total{job="guidepath", instance="near", kind="workcenter"}
        values: 0+10x60
    alert_rule_test:
      - alertname: GuidepathFleetAtLimit
        eval_time: 45m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: info}
            exp_annotations:
              summary: Hardly any request finds a vehicle idle.
              action: If waits are too long, return vehicles to service or add some; try it first with guidepath simulate.

  - interval: 1m
    input_series:
      - series: up{job="guidepath", instance="bad"}
        values: 1 0x5
      - series: up{job="guidepath", instance="near"}
        values: 1 1 1 0 1
    alert_rule_test:
      - alertname: GuidepathDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: The controller does not answer. Vehicles stop at the end of what was released.
              action: Read its log (journalctl -u guidepath) and start it; if it runs, check the address and token that Prometheus uses.

  - interval: 1m
    input_series:
      - series: process_start_time_seconds{job="guidepath", instance="bad"}
        values: 1 2 3 4 4
      - series: process_start_time_seconds{job="guidepath", instance="near"}
        values: 1 1 2 2 2
    alert_rule_test:
      - alertname: GuidepathRestarting
        eval_time: 4m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: The controller keeps restarting.
              action: Read the end of each run in its log.

  - interval: 1m
    input_series:
      - series: guidepath_broker_connected{job="guidepath", instance="bad"}
        values: 1 0x5
      - series: guidepath_broker_connected{job="guidepath", instance="near"}
        values: 1 1 1 0 1
    alert_rule_test:
      - alertname: GuidepathBrokerLost
        eval_time: 3m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: The controller has no broker, so it reaches neither vehicles nor senders.
              action: Read the cause at /readyz, and check the broker, the login and the network.

  - interval: 1m
    input_series:
      - series: guidepath_broker_disconnections_total{job="guidepath", instance="bad"}
        values: 0+2x15
      - series: guidepath_broker_disconnections_total{job="guidepath", instance="near"}
        values: 0 0 2x15
    alert_rule_test:
      - alertname: GuidepathBrokerUnsteady
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: The controller keeps losing its broker.
              action: Read the broker's log for the cause, and check the network.

  - interval: 1m
    input_series:
      - series: guidepath_commit_failures_total{job="guidepath", instance="bad"}
        values: 0+120x6
      - series: guidepath_commit_failures_total{job="guidepath", instance="near"}
        values: 0 120x6
    alert_rule_test:
      - alertname: GuidepathCommitsFail
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: The state cannot be written, so nothing is accepted or released.
              action: Free space on the disk of the state folder. The controller goes on by itself.

  - interval: 1m
    input_series:
      - series: guidepath_store_available{job="guidepath", instance="bad"}
        values: 1 0x6
      - series: guidepath_store_available{job="guidepath", instance="near"}
        values: 1 1 1 1 1 0 1
    alert_rule_test:
      - alertname: GuidepathStoreUnavailable
        eval_time: 5m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: critical}
            exp_annotations:
              summary: The store hangs or fails, so requests are refused.
              action: Read the cause at /readyz, and check the disk of the state folder. The controller goes on by itself.

  - interval: 1m
    input_series:
      - series: guidepath_store_hangs_total{job="guidepath", instance="bad"}
        values: 0x15 1x5
      - series: guidepath_store_hangs_total{job="guidepath", instance="near"}
        values: 0 1x20
    alert_rule_test:
      - alertname: GuidepathStoreHangs
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: A call to the store has taken more than 2 seconds.
              action: Read the kernel's log for disk errors, and see what else keeps the disk of the state folder busy.

  - interval: 1m
    input_series:
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="bad", le="0.1"}
        values: 0+90x40
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="bad", le="2.5"}
        values: 0+100x40
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="bad", le="+Inf"}
        values: 0+100x40
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="near", le="0.1"}
        values: 0+100x40
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="near", le="2.5"}
        values: 0+100x40
      - series: guidepath_commit_duration_seconds_bucket{job="guidepath", instance="near", le="+Inf"}
        values: 0+100x40
    alert_rule_test:
      - alertname: GuidepathCommitsSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: Commits are slow, and every order waits for one.
              action: Put the state folder on a local SSD that nothing else keeps busy.

  - interval: 1m
    input_series:
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="bad", le="0.1"}
        values: 0+90x40
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="bad", le="2.5"}
        values: 0+100x40
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="bad", le="+Inf"}
        values: 0+100x40
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="near", le="0.1"}
        values: 0+100x40
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="near", le="2.5"}
        values: 0+100x40
      - series: guidepath_reaction_seconds_bucket{job="guidepath", instance="near", le="+Inf"}
        values: 0+100x40
    alert_rule_test:
      - alertname: GuidepathReactsSlowly
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: The controller answers vehicles so late that they may brake.
              action: See on the dashboard whether steps or commits are slow; give it a core of its own, or a faster disk.

  - interval: 1m
    input_series:
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="bad", le="0.1"}
        values: 0+90x40
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="bad", le="2.5"}
        values: 0+100x40
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="bad", le="+Inf"}
        values: 0+100x40
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="near", le="0.1"}
        values: 0+100x40
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="near", le="2.5"}
        values: 0+100x40
      - series: guidepath_loop_lag_seconds_bucket{job="guidepath", instance="near", le="+Inf"}
        values: 0+100x40
    alert_rule_test:
      - alertname: GuidepathLoopLags
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning}
            exp_annotations:
              summary: The controller's event loop is held up.
              action: Check the machine's load and swap, and the number of open requests.

  - interval: 1m
    input_series:
      - series: guidepath_messages_refused_total{job="guidepath", instance="bad", source="vehicles"}
        values: 0+3x20
      - series: guidepath_messages_refused_total{job="guidepath", instance="near", source="vehicles"}
        values: 0 50x20
    alert_rule_test:
      - alertname: GuidepathMessagesRefused
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: guidepath, instance: bad, severity: warning, source: vehicles}
            exp_annotations:
              summary: Unusable messages keep coming from vehicles.
              action: Search the log for "message refused", which gives the reason, and correct the sender.
