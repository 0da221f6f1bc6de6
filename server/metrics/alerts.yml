# Alert rules to start from. Name this file under rule_files in Prometheus's settings.
groups:
  - name: redrpc
    rules:
      - alert: RedrpcDown
        expr: up{job="redrpcd"} == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: RedrpcCallsFail
        expr: |
          sum by (instance) (rate(redrpc_failures_total{code!="cancelled"}[5m]))
            > 0.05 * sum by (instance) (rate(redrpc_calls_total[5m]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the calls on {{ $labels.instance }} fail"

      - alert: RedrpcMethodStuck
        expr: |
          min_over_time(redrpc_method_calls_in_flight{method!~"rpc/.*"}[5m]) > 0
            and increase(redrpc_method_calls_total[5m]) == 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.method }} has calls, and none has ended for five minutes"

      - alert: RedrpcCallsWait
        expr: rate(redrpc_method_wait_seconds_total[5m]) > rate(redrpc_method_calls_total[5m])
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Calls to {{ $labels.method }} wait over a second; it needs more workers"

      - alert: RedrpcSubscribersMiss
        expr: increase(redrpc_missed_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A subscriber of {{ $labels.instance }} is too slow, and misses messages"

      - alert: RedrpcLostNats
        expr: redrpc_nats_connected == 0 and max_over_time(redrpc_nats_connected[1d]) == 1
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} is cut off from its cluster"

      - alert: RedrpcStoreDown
        expr: redrpc_store_up == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "The store of {{ $labels.instance }} cannot write"
