configuration:
  include:
    name: Include
    description: Only sensors of these names or ids get a twin. A * stands for any text.
  exclude:
    name: Exclude
    description: Sensors of these names or ids get no twin.
  missing:
    name: Error codes
    description: Values that mean no reading, such as -127.
  sensors:
    name: Options for single sensors
    description: After a change here, every twin starts to learn again.
    fields:
      id:
        name: Id
        description: The sensor's unique id, which the log gives in brackets.
      outliers:
        name: Outliers
        description: Follow a wild reading (keep), reject it, or learn which to do (auto).
      timescale:
        name: Timescale
        description: Wiggles of this many readings or fewer are noise.
  prefix:
    name: Prefix
    description: The start of the twins' topics, by default denoised.
  discovery_prefix:
    name: Discovery prefix
    description: Where sensors are announced, by default homeassistant.
  host:
    name: Host
    description: A broker to use instead of the Mosquitto add-on. The options below are for it.
  port:
    name: Port
    description: By default 1883, or 8883 with TLS.
  tls:
    name: TLS
    description: Encrypt, and verify the broker's certificate.
  username:
    name: Username
  password:
    name: Password
