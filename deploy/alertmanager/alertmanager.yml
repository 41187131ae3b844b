route:
  receiver: on-call
  # With the level, a warning that worsens pages at once, and does not wait for group_interval.
  group_by: [alertname, kind, level, part]
  group_wait: 5s
  group_interval: 1m
  repeat_interval: 4h

receivers:
  # Nobody is paged until this has a way to reach someone. Keep secrets in files beside this one.
  - name: on-call
    # pagerduty_configs:
    #   - routing_key_file: /etc/alertmanager/pagerduty-key
    # telegram_configs:
    #   - bot_token_file: /etc/alertmanager/telegram-token
    #     chat_id: 123456789
