"""S3 through obstore, configured by the usual AWS_* variables."""

import os
import re
from datetime import timedelta

from zarr.abc.store import Store as ZarrStore
from zarr.storage import ObjectStore

from dmg_dist.errors import InputError

_SECRETS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "AWS_TOKEN")


def open_s3(address: str) -> ZarrStore:
    """Return the Zarr store at s3://bucket/prefix."""
    try:
        from obstore.store import S3Store
    except ImportError:
        raise InputError(
            "store: s3:// needs the package obstore, which is not installed. "
            "Install it with: pip install obstore"
        ) from None

    bucket, _, prefix = address.removeprefix("s3://").partition("/")
    endpoint = os.environ.get("AWS_ENDPOINT_URL") or os.environ.get("AWS_ENDPOINT", "")
    return ObjectStore(
        S3Store(
            bucket,
            prefix=prefix or None,
            # Plain HTTP only where the user's own endpoint asks for it.
            client_options={"allow_http": endpoint.startswith("http://")},
            retry_config={"max_retries": 7, "retry_timeout": timedelta(seconds=30)},
        )
    )


def without_credentials(message: str) -> str:
    """Blank the credentials out of a message, since a service may quote them in its errors."""
    for secret in filter(None, map(os.environ.get, _SECRETS)):
        message = message.replace(secret, "***")
    message = re.sub(r"(?<=://)[^/@\s]*@", "***@", message)
    return re.sub(r"<(AWSAccessKeyId|Token-\d+|CanonicalRequest)>[^<]*", r"<\1>***", message)
