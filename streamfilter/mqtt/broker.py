"""The address of a broker, and the login."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path

from streamfilter._inputs.arguments import whole_number


@dataclass(frozen=True)
class Broker:
    """Where the broker is, and how to log in.

    Parameters
    ----------
    host : str
        The broker's name or address.
    port : int, optional
        By default 1883, or 8883 with TLS.
    tls : bool
        Encrypt, and verify the broker's certificate and name against the system's authorities.
    ca_file : str or Path, optional
        Turn TLS on, and trust this authority instead.
    username, password : str, optional
        The login.

    Examples
    --------
    >>> print(Broker("broker.example", tls=True))
    broker.example:8883
    """

    host: str = "localhost"
    port: int | None = None
    tls: bool = False
    ca_file: str | Path | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.host or "/" in self.host or self.host.count(":") == 1:
            raise ValueError(f"host must be a bare name or address, not {self.host!r}")
        if self.port is not None:
            whole_number("port", self.port, 1, 65_535)
        if self.password is not None and self.username is None:
            raise ValueError("a password needs a username")
        self.tls_context()

    def __str__(self) -> str:
        return "{}:{}".format(*self.address)

    @property
    def uses_tls(self) -> bool:
        """Whether the connection is encrypted."""
        return self.tls or self.ca_file is not None

    @property
    def address(self) -> tuple[str, int]:
        """The host and the port."""
        return self.host, self.port or (8883 if self.uses_tls else 1883)

    def tls_context(self) -> ssl.SSLContext | None:
        """Return the settings of TLS, if it is on.

        :meta private:
        """
        try:
            return ssl.create_default_context(cafile=self.ca_file) if self.uses_tls else None
        except OSError as error:
            raise ValueError(f"{self.ca_file} gives no certificate: {error.strerror}") from None
