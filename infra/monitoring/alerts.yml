# docs/monitoring.md says what each alert means and what to do. After a change: promtool test rules alerts.test.yml
groups:
  - name: muster
    rules:
      - record: sentinel_proxy_latency_p99
        expr: histogram_quantile(0.99, sum by (le, proxy) (rate(sentinel_proxy_latency_seconds_bucket[5m])))

      - record: job_completion_time_p99
        expr: histogram_quantile(0.99, sum by (le) (rate(job_completion_time_seconds_bucket[1h])))

      # Not "up == 0": a stopped container leaves DNS, and takes its target with it.
      - alert: MusterServiceMissing
        expr: |
          absent(muster_build{service="edge"})
          or absent(muster_build{service="leader"})
          or absent(muster_build{service="orchestrator"})
          or absent(muster_build{service="portal"})
          or absent(muster_build{service="gateway"})
          or absent(muster_build{service="sentinel"})
          or absent(muster_build{service="tokens"})
          or absent(centrifugo_node_num_clients{service="centrifugo"})
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "No replica of {{ $labels.service }} answers." }

      - alert: MusterNoLeader
        expr: max(muster_leader) == 0
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "No Leader holds the lease, so no job starts or ends." }

      - alert: MusterProxySlow
        expr: sentinel_proxy_latency_p99 > 5
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Sentinel takes over 5 s to answer {{ $labels.proxy }} calls." }

      - alert: MusterRedisErrors
        expr: sum(rate(sentinel_redis_errors_total[2m])) * 60 > 10
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "Over 10 calls a minute fail because of Redis." }

      # Lengthen "for" if your chunks run longer than this.
      - alert: MusterChunksStalled
        expr: sum(rate(sentinel_chunk_completions_total[5m])) == 0 and max(muster_jobs_open) > 0
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "Jobs are waiting, and no chunk has been completed for 15 minutes." }

      - alert: MusterNodesStale
        expr: max(node_heartbeat_age_max_seconds) > 120
        labels: { severity: critical }
        annotations: { summary: "A node has been silent for two minutes and still counts as online." }

      # Set this to what you expect of your own jobs.
      - alert: MusterJobsSlow
        expr: job_completion_time_p99 > 3600
        for: 15m
        labels: { severity: warning }
        annotations: { summary: "The slowest jobs take over an hour." }

      - alert: MusterPushesLost
        expr: sum by (service) (rate(muster_pushes_lost_total[2m])) > 0
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Centrifugo is not taking the pushes of {{ $labels.service }}." }

      - alert: MusterRequestsFailing
        expr: |
          sum(rate(http_server_request_duration_seconds_count{service="edge", http_response_status_code=~"5.."}[5m]))
          / sum(rate(http_server_request_duration_seconds_count{service="edge", http_route!~"/health|/metrics"}[5m])) > 0.05
        for: 5m
        labels: { severity: critical }
        annotations: { summary: "Over 5% of public requests fail." }

  # Centrifugo's counters have no "_total", and its plain "proxy_duration_seconds" is a summary, which cannot be added up.
  - name: centrifugo
    rules:
      # Below ten clients, two closed laptops would set it off.
      - alert: CentrifugoMassDisconnect
        expr: |
          sum(centrifugo_node_num_clients) < 0.8 * sum(centrifugo_node_num_clients offset 5m)
          and sum(centrifugo_node_num_clients offset 5m) >= 10
        for: 1m
        labels: { severity: warning }
        annotations: { summary: "Over 20% of Centrifugo's clients have gone in five minutes." }

      - alert: CentrifugoPublishProxySlow
        expr: |
          histogram_quantile(0.99, sum by (le) (rate(centrifugo_proxy_duration_seconds_histogram_bucket{type="publish"}[5m]))) > 5
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Centrifugo waits over 5 s for the publish proxy." }

      - alert: CentrifugoSubscribeProxySlow
        expr: |
          histogram_quantile(0.99, sum by (le) (rate(centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe"}[5m]))) > 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Centrifugo waits over 1 s for the subscribe proxy." }

      - alert: CentrifugoProxyErrors
        expr: sum(rate(centrifugo_proxy_errors[2m])) * 60 > 100
        for: 1m
        labels: { severity: critical }
        annotations: { summary: "Over 100 of Centrifugo's calls to Sentinel fail each minute." }

      # The series appears with its first error, which increase() alone would miss.
      - alert: CentrifugoPubSubErrors
        expr: |
          sum(
            increase(centrifugo_broker_redis_pub_sub_errors[5m]) > 0
            or centrifugo_broker_redis_pub_sub_errors unless centrifugo_broker_redis_pub_sub_errors offset 5m
          ) > 0
        labels: { severity: warning }
        annotations: { summary: "Centrifugo's subscription to Redis has failed." }

      - alert: CentrifugoPubSubLag
        expr: histogram_quantile(0.99, sum by (le) (rate(centrifugo_node_pub_sub_lag_seconds_bucket[5m]))) > 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: "Pushes take over 1 s to pass through Redis." }
