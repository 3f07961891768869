# Each alert has a case in which it fires, and then the nearest in which it must not. Values are a minute apart.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - { series: 'muster_build{service="edge"}', values: 1+0x30 }
      - { series: 'muster_build{service="leader"}', values: 1+0x30 }
      - { series: 'muster_build{service="orchestrator"}', values: 1+0x30 }
      - { series: 'muster_build{service="portal"}', values: 1+0x30 }
      - { series: 'muster_build{service="gateway"}', values: 1+0x30 }
      - { series: 'muster_build{service="tokens"}', values: 1+0x30 }
      - { series: 'centrifugo_node_num_clients{service="centrifugo"}', values: 1+0x30 }
      - { series: 'muster_build{service="sentinel",instance="a"}', values: 1 1 stale }
    alert_rule_test:
      - alertname: MusterServiceMissing
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical, service: sentinel }
            exp_annotations: { summary: "No replica of sentinel answers." }
  - interval: 1m
    input_series:
      - { series: 'muster_build{service="edge"}', values: 1+0x30 }
      - { series: 'muster_build{service="leader"}', values: 1+0x30 }
      - { series: 'muster_build{service="orchestrator"}', values: 1+0x30 }
      - { series: 'muster_build{service="portal"}', values: 1+0x30 }
      - { series: 'muster_build{service="gateway"}', values: 1+0x30 }
      - { series: 'muster_build{service="tokens"}', values: 1+0x30 }
      - { series: 'centrifugo_node_num_clients{service="centrifugo"}', values: 1+0x30 }
      - { series: 'muster_build{service="sentinel",instance="a"}', values: 1 1 stale }
      - { series: 'muster_build{service="sentinel",instance="b"}', values: 1+0x30 }
    alert_rule_test:
      - { alertname: MusterServiceMissing, eval_time: 10m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'muster_leader{instance="a"}', values: 1 1 0+0x30 }
      - { series: 'muster_leader{instance="b"}', values: 0+0x30 }
    alert_rule_test:
      - alertname: MusterNoLeader
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No Leader holds the lease, so no job starts or ends." }
  - interval: 1m
    input_series:
      - { series: 'muster_leader{instance="a"}', values: 1 1 0+0x30 }
      - { series: 'muster_leader{instance="b"}', values: 0 0 0 1+0x30 }
    alert_rule_test:
      - { alertname: MusterNoLeader, eval_time: 10m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="5"}', values: 0+0x30 }
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="10"}', values: 0+10x30 }
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: MusterProxySlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning, proxy: rpc }
            exp_annotations: { summary: "Sentinel takes over 5 s to answer rpc calls." }
  - interval: 1m
    input_series:
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="5"}', values: 0+10x30 }
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="10"}', values: 0+10x30 }
      - { series: 'sentinel_proxy_latency_seconds_bucket{proxy="rpc",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - { alertname: MusterProxySlow, eval_time: 15m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'sentinel_redis_errors_total{instance="a"}', values: 0+6x30 }
      - { series: 'sentinel_redis_errors_total{instance="b"}', values: 0+6x30 }
    alert_rule_test:
      - alertname: MusterRedisErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Over 10 calls a minute fail because of Redis." }
  - interval: 1m
    input_series:
      - { series: 'sentinel_redis_errors_total{instance="a"}', values: 0+4x30 }
      - { series: 'sentinel_redis_errors_total{instance="b"}', values: 0+4x30 }
    alert_rule_test:
      - { alertname: MusterRedisErrors, eval_time: 10m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'sentinel_chunk_completions_total', values: 7+0x30 }
      - { series: 'muster_jobs_open', values: 1+0x30 }
    alert_rule_test:
      - alertname: MusterChunksStalled
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Jobs are waiting, and no chunk has been completed for 15 minutes." }
  - interval: 1m
    input_series:
      - { series: 'sentinel_chunk_completions_total', values: 7+0x30 }
      - { series: 'muster_jobs_open', values: 0+0x30 }
    alert_rule_test:
      - { alertname: MusterChunksStalled, eval_time: 20m, exp_alerts: [] }
  - interval: 1m
    input_series:
      - { series: 'sentinel_chunk_completions_total', values: 7+1x30 }
      - { series: 'muster_jobs_open', values: 1+0x30 }
    alert_rule_test:
      - { alertname: MusterChunksStalled, eval_time: 20m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'node_heartbeat_age_max_seconds', values: 0+60x30 }
    alert_rule_test:
      - alertname: MusterNodesStale
        eval_time: 3m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "A node has been silent for two minutes and still counts as online." }
  - interval: 1m
    input_series:
      - { series: 'node_heartbeat_age_max_seconds', values: 119+0x30 }
    alert_rule_test:
      - { alertname: MusterNodesStale, eval_time: 3m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'job_completion_time_seconds_bucket{le="3600"}', values: 0+0x30 }
      - { series: 'job_completion_time_seconds_bucket{le="21600"}', values: 0+10x30 }
      - { series: 'job_completion_time_seconds_bucket{le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: MusterJobsSlow
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "The slowest jobs take over an hour." }
  - interval: 1m
    input_series:
      - { series: 'job_completion_time_seconds_bucket{le="3600"}', values: 0+10x30 }
      - { series: 'job_completion_time_seconds_bucket{le="21600"}', values: 0+10x30 }
      - { series: 'job_completion_time_seconds_bucket{le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - { alertname: MusterJobsSlow, eval_time: 25m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'muster_pushes_lost_total{service="leader"}', values: 0+1x30 }
    alert_rule_test:
      - alertname: MusterPushesLost
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, service: leader }
            exp_annotations: { summary: "Centrifugo is not taking the pushes of leader." }
  - interval: 1m
    input_series:
      - { series: 'muster_pushes_lost_total{service="leader"}', values: 0 0 0 0 0 0 0 0 0 50+0x30 }
    alert_rule_test:
      - { alertname: MusterPushesLost, eval_time: 10m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'http_server_request_duration_seconds_count{service="edge",http_response_status_code="503"}', values: 0+10x30 }
      - { series: 'http_server_request_duration_seconds_count{service="edge",http_response_status_code="200"}', values: 0+100x30 }
    alert_rule_test:
      - alertname: MusterRequestsFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Over 5% of public requests fail." }
  - interval: 1m
    input_series:
      - { series: 'http_server_request_duration_seconds_count{service="edge",http_response_status_code="503"}', values: 0+2x30 }
      - { series: 'http_server_request_duration_seconds_count{service="edge",http_response_status_code="200"}', values: 0+100x30 }
    alert_rule_test:
      - { alertname: MusterRequestsFailing, eval_time: 15m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_node_num_clients', values: 100+0x9 79+0x20 }
    alert_rule_test:
      - alertname: CentrifugoMassDisconnect
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Over 20% of Centrifugo's clients have gone in five minutes." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_node_num_clients', values: 100+0x9 81+0x20 }
    alert_rule_test:
      - { alertname: CentrifugoMassDisconnect, eval_time: 12m, exp_alerts: [] }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_node_num_clients', values: 4+0x9 2+0x20 }
    alert_rule_test:
      - { alertname: CentrifugoMassDisconnect, eval_time: 12m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="5"}', values: 0+0x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="10"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: CentrifugoPublishProxySlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Centrifugo waits over 5 s for the publish proxy." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="5"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="10"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="publish",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - { alertname: CentrifugoPublishProxySlow, eval_time: 15m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="1"}', values: 0+0x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="2.5"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: CentrifugoSubscribeProxySlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Centrifugo waits over 1 s for the subscribe proxy." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="1"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="2.5"}', values: 0+10x30 }
      - { series: 'centrifugo_proxy_duration_seconds_histogram_bucket{type="subscribe",le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - { alertname: CentrifugoSubscribeProxySlow, eval_time: 15m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_errors{type="rpc"}', values: 0+101x30 }
    alert_rule_test:
      - alertname: CentrifugoProxyErrors
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "Over 100 of Centrifugo's calls to Sentinel fail each minute." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_proxy_errors{type="rpc"}', values: 0+99x30 }
    alert_rule_test:
      - { alertname: CentrifugoProxyErrors, eval_time: 10m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_broker_redis_pub_sub_errors{error="connection"}', values: _x18 1+0x10 }
    alert_rule_test:
      - alertname: CentrifugoPubSubErrors
        eval_time: 20m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Centrifugo's subscription to Redis has failed." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_broker_redis_pub_sub_errors{error="connection"}', values: 1+0x30 }
    alert_rule_test:
      - { alertname: CentrifugoPubSubErrors, eval_time: 20m, exp_alerts: [] }

  - interval: 1m
    input_series:
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="1"}', values: 0+0x30 }
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="2"}', values: 0+10x30 }
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - alertname: CentrifugoPubSubLag
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Pushes take over 1 s to pass through Redis." }
  - interval: 1m
    input_series:
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="1"}', values: 0+10x30 }
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="2"}', values: 0+10x30 }
      - { series: 'centrifugo_node_pub_sub_lag_seconds_bucket{le="+Inf"}', values: 0+10x30 }
    alert_rule_test:
      - { alertname: CentrifugoPubSubLag, eval_time: 15m, exp_alerts: [] }
