# For docker-compose.yml. The alerts and the dashboard tell services apart by the label "service".
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: muster
    # By DNS, which gives an address for every replica. A fixed name would reach one Sentinel or the other by turns.
    dns_sd_configs:
      - { type: A, refresh_interval: 10s, port: 8080, names: [gateway, leader, orchestrator, portal, sentinel, tokens] }
      # Only infra/compose/intake.yml has it. Without that, the name gives no target, and no alert misses it.
      - { type: A, refresh_interval: 10s, port: 8080, names: [intake] }
      - { type: A, refresh_interval: 10s, port: 9090, names: [edge] }
      - { type: A, refresh_interval: 10s, port: 8000, names: [centrifugo] }
    relabel_configs:
      - { source_labels: [__meta_dns_name], target_label: service }
