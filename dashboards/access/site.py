"""The address that the server listens on, and the names that it answers to."""

import ipaddress
import socket
from dataclasses import dataclass
from urllib.parse import urlsplit

from twin.model.errors import InputError

LOOPBACK = "127.0.0.1"
_USUAL_PORTS = {"http": 80, "https": 443}


@dataclass(frozen=True)
class Site:
    """Where the server listens. `url` is where people reach it, if that is through a proxy or by another name."""

    host: str = LOOPBACK
    url: str | None = None

    def __post_init__(self) -> None:
        if self.url is not None and not _origin(self.url):
            raise InputError(f'--url is "{self.url}". Give a site without a path, such as https://plans.example.com.')

    @property
    def is_shared(self) -> bool:
        return self.url is not None or not _is_loopback(self.host)

    @property
    def is_encrypted(self) -> bool:
        return (self.url or "").lower().startswith("https:")

    def address(self, port: int) -> str:
        """What to open in a browser."""
        address = _ip(self.host)
        if not self.host or (address and address.is_unspecified):
            host = socket.gethostname()
        else:
            host = self.host
        if self.url:
            return self.url.rstrip("/")
        if ":" in host:
            host = f"[{host}]"
        return f"http://{host}:{port}"

    def answers_to(self, host_header: str) -> bool:
        """Whether the host name is this server's. The check guards against DNS rebinding."""
        if (origin := _origin(f"http://{host_header}")) is None:
            return False
        if (name := origin[1]) and not self.is_shared:
            return _is_loopback(name)
        own = {"localhost", self.host.lower(), socket.gethostname().lower(), urlsplit(self.url or "").hostname}
        return name in own or _ip(name) is not None

    def is_own(self, origin_header: str, host_header: str) -> bool:
        """Whether a request comes from one of this server's own pages."""
        origin = _origin(origin_header)
        return origin is not None and origin in (_origin(f"http://{host_header}"), _origin(self.url or ""))


def _origin(url: str) -> tuple[str, str, int] | None:
    try:
        parts = urlsplit(url)
        if not parts.hostname or "@" in parts.netloc or parts.path.strip("/") or parts.query or parts.fragment:
            return None
        usual = _USUAL_PORTS[parts.scheme]
        return parts.scheme, parts.hostname, parts.port or usual
    except (ValueError, KeyError):
        return None


def _ip(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    if address := _ip(name):
        return address.is_loopback
    return name.lower() == "localhost"
