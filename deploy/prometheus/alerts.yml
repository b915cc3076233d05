# The thresholds suit trips of a few minutes and the default traffic settings. `action` says what to do.
groups:
  - name: guidepath-work
    rules:
      - alert: GuidepathWorkStalled
        expr: |
          guidepath_oldest_request_age_seconds > 600
          and on (job, instance) increase(guidepath_requests_finished_total{outcome="delivered"}[10m]) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Work is waiting, and nothing has been delivered for 10 minutes.
          action: Open the console and select the oldest request; it says what it waits for.

      - alert: GuidepathRequestWaitsLong
        expr: guidepath_oldest_request_age_seconds > 1800
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A request has been open for 30 minutes since its release.
          action: Select it in the console, and remove the cause, raise its priority or cancel it.

      - alert: GuidepathRequestsFail
        expr: increase(guidepath_requests_finished_total{outcome="failed"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A request has failed.
          action: Read its reason in the console, find the load, and send a new request.

      - alert: GuidepathRequestsTurnedAway
        expr: rate(guidepath_requests_rejected_total{retry="true"}[2m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Senders keep being told to try again later.
          action: Read the reason in the log; slow the sender down, or raise the plant file's limits.

      - alert: GuidepathDeliveriesLate
        expr: |
          increase(guidepath_request_deviation_seconds_bucket{le="0.0"}[30m])
            / ignoring (le) (increase(guidepath_request_deviation_seconds_count[30m]) >= 10) < 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Fewer than 90% of deliveries keep their time window.
          action: See on the dashboard whether vehicles are blocked or too few; announce requests earlier.

  - name: guidepath-fleet
    rules:
      - alert: GuidepathConflict
        expr: guidepath_alerts_active{kind="conflict"} > 0
        labels: {severity: critical}
        annotations:
          summary: Something stands in space that a vehicle holds.
          action: Find it in the console, and move it clear.

      - alert: GuidepathOperatorNeeded
        expr: guidepath_alerts_active{kind!="conflict"} > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The alert {{ $labels.kind }} has stood for 5 minutes.
          action: Read the alert in the console; it says what to do.

      - alert: GuidepathVehicleSilent
        expr: |
          guidepath_vehicle_state_age_seconds > 60
          and on (job, instance) guidepath_broker_connected == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} has stopped reporting, and keeps its space."
          action: Bring it back on the air, or take it off the lanes and confirm that in the console.

      - alert: GuidepathVehicleBlocked
        expr: rate(guidepath_vehicle_blocked_seconds_total[5m]) > 0.9
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} has stood blocked for 5 minutes."
          action: Select it in the console, which names the root cause.

      - alert: GuidepathBatteryLow
        expr: guidepath_vehicle_battery_ratio < 0.1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vehicle }} has less than 10% of its charge."
          action: Check that a charger works and can be reached, or charge it by hand.

      - alert: GuidepathFleetAtLimit
        expr: |
          sum without (kind) (increase(guidepath_dispatch_decisions_total{kind="vehicle"}[1h]))
            / (sum without (kind) (increase(guidepath_dispatch_decisions_total{kind!="revision"}[1h])) >= 20) > 0.95
        for: 30m
        labels: {severity: info}
        annotations:
          summary: Hardly any request finds a vehicle idle.
          action: If waits are too long, return vehicles to service or add some; try it first with guidepath simulate.

  - name: guidepath-controller
    rules:
      - alert: GuidepathDown
        expr: up{job="guidepath"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The controller does not answer. Vehicles stop at the end of what was released.
          action: Read its log (journalctl -u guidepath) and start it; if it runs, check the address and token that Prometheus uses.

      - alert: GuidepathRestarting
        expr: changes(process_start_time_seconds{job="guidepath"}[15m]) > 2
        labels: {severity: critical}
        annotations:
          summary: The controller keeps restarting.
          action: Read the end of each run in its log.

      - alert: GuidepathBrokerLost
        expr: guidepath_broker_connected == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The controller has no broker, so it reaches neither vehicles nor senders.
          action: Read the cause at /readyz, and check the broker, the login and the network.

      - alert: GuidepathBrokerUnsteady
        expr: increase(guidepath_broker_disconnections_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: The controller keeps losing its broker.
          action: Read the broker's log for the cause, and check the network.

      - alert: GuidepathCommitsFail
        expr: increase(guidepath_commit_failures_total[2m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The state cannot be written, so nothing is accepted or released.
          action: Free space on the disk of the state folder. The controller goes on by itself.

      - alert: GuidepathStoreUnavailable
        expr: guidepath_store_available == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: The store hangs or fails, so requests are refused.
          action: Read the cause at /readyz, and check the disk of the state folder. The controller goes on by itself.

      - alert: GuidepathStoreHangs
        expr: increase(guidepath_store_hangs_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A call to the store has taken more than 2 seconds.
          action: Read the kernel's log for disk errors, and see what else keeps the disk of the state folder busy.

      - alert: GuidepathCommitsSlow
        expr: histogram_quantile(0.99, rate(guidepath_commit_duration_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Commits are slow, and every order waits for one.
          action: Put the state folder on a local SSD that nothing else keeps busy.

      - alert: GuidepathReactsSlowly
        expr: histogram_quantile(0.99, rate(guidepath_reaction_seconds_bucket[5m])) > 0.5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The controller answers vehicles so late that they may brake.
          action: See on the dashboard whether steps or commits are slow; give it a core of its own, or a faster disk.

      - alert: GuidepathLoopLags
        expr: histogram_quantile(0.99, rate(guidepath_loop_lag_seconds_bucket[5m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The controller's event loop is held up.
          action: Check the machine's load and swap, and the number of open requests.

      - alert: GuidepathMessagesRefused
        expr: rate(guidepath_messages_refused_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Unusable messages keep coming from {{ $labels.source }}.
          action: Search the log for "message refused", which gives the reason, and correct the sender.
