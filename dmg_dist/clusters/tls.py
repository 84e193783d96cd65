"""The keys for mutual TLS, in which both ends of a connection prove who they are.

A Dask scheduler runs any code that a client sends it, so only the user may be able to connect.
"""

from __future__ import annotations

import datetime
import ssl
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from dmg_dist.errors import InputError

if TYPE_CHECKING:
    from distributed import Security


class TlsFiles(NamedTuple):
    """The PEM files with which a client, scheduler or worker proves itself and checks the others.

    Attributes:
        ca: The certificate of the authority that must have signed the others' certificates.
        cert: Its own certificate.
        key: The private key of its own certificate.
    """

    ca: Path
    cert: Path
    key: Path

    @classmethod
    def inside(cls, folder: Path) -> TlsFiles:
        """Name the files of one self-signed certificate, which is its own authority."""
        return cls(folder / "tls.crt", folder / "tls.crt", folder / "tls.key")

    def security(self) -> Security:
        """Return Dask's settings for using these files in every role, and refusing plain TCP."""
        from distributed import Security

        files = {
            f"tls_{role}_{part}": str(path)
            for role in ("client", "scheduler", "worker")
            for part, path in (("cert", self.cert), ("key", self.key))
        }
        return Security(require_encryption=True, tls_ca_file=str(self.ca), **files)

    def flags(self) -> list[str]:
        """Return the arguments that give these keys to `dask scheduler` or `dask worker`."""
        ca, cert, key = map(str, self)
        return ["--tls-ca-file", ca, "--tls-cert", cert, "--tls-key", key]

    def check(self) -> None:
        """Refuse files that TLS cannot use, which Dask would report as a failed connection."""
        for name, path in self._asdict().items():
            if not path.is_file():
                raise InputError(f"tls_{name}: there is no file {path}. Give a PEM file.")
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(self.ca)
        except OSError as error:
            raise InputError(
                f"tls_ca: cannot read a certificate from {self.ca} ({error}). Give a PEM file."
            ) from None
        try:
            context.load_cert_chain(self.cert, self.key, password="")
        except OSError as error:
            raise InputError(
                f"tls_cert, tls_key: cannot use {self.cert} with {self.key} ({error}). "
                "Give a PEM certificate and its own key, without a passphrase."
            ) from None


def write_keys(folder: Path) -> TlsFiles:
    """Write a new key and certificate, which only their owner can read, into `folder`."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "dmg-dist")])
    now = datetime.datetime.now(datetime.UTC)
    certificate = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        # Dask's own temporary certificate starts now, so a node with a slow clock rejects it.
        not_valid_before=now - datetime.timedelta(days=1),
        not_valid_after=now + datetime.timedelta(days=365),
    ).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    keys = TlsFiles.inside(folder)
    for path, content in ((keys.cert, certificate.public_bytes(pem)), (keys.key, secret)):
        path.touch(mode=0o600, exist_ok=False)
        path.write_bytes(content)
    return keys
