# Saved observations for cooling.yaml, to be read with --observations.
format: ft2bn-observations/1
observations:
  - {name: low_pressure, state: failed}
  - {name: valve, not: stuck_open}
  - {name: supply, likelihood: {ok: 0.9, failed: 0.2}}  # the lamp is lit, which it can be on a failed supply
