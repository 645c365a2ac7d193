name: streamfilter
slug: streamfilter
version: "0.3.0"
description: Gives each MQTT measurement a denoised twin.
# numba has no wheels for 32-bit processors.
arch:
  - aarch64
  - amd64
services:
  - mqtt:want
# The state and its journal must be copied at the same moment.
backup: cold
backup_exclude:
  - compiled
timeout: 60
options:
  include: []
  exclude: []
  missing: []
  sensors: []
schema:
  include:
    - str
  exclude:
    - str
  missing:
    - str
  sensors:
    - id: str(1,)
      outliers: list(auto|keep|reject)?
      timescale: float(1,1000000)?
  prefix: str?
  discovery_prefix: str?
  host: str?
  port: port?
  tls: bool?
  username: str?
  password: password?
