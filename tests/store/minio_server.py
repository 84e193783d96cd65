"""A real MinIO server on loopback, with dummy credentials."""

import http.client
import os
import socket
import subprocess
import time
from pathlib import Path

from tests.servers import program

KEY, SECRET, BUCKET = "AKIADUMMYDUMMYDUMMY0", "dummy-secret-dummy-secret", "results"


def environment(port):
    """Return the variables that point a client at this port, with dummy credentials."""
    return {
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
    }


class MinioServer:
    """Runs inside a `with` block, or from `start` to `stop`. A restart keeps the port and data.

    Attributes:
        port, endpoint: Where it listens.
        environment: The variables that send a client to it.
    """

    def __init__(self, folder):
        self._program, self._folder, self._process = program("minio"), Path(folder), None
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.environment = environment(self.port)
        self.endpoint = self.environment["AWS_ENDPOINT_URL"]

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *error):
        self.stop()

    def start(self):
        """Start the server, and wait until it takes writes."""
        self._folder.mkdir(parents=True, exist_ok=True)
        command = [self._program, "server", self._folder / "data", "--quiet"]
        command += ["--address", f"127.0.0.1:{self.port}", "--certs-dir", self._folder / "certs"]
        variables = {
            "PATH": os.environ["PATH"],
            "HOME": str(self._folder),
            "MINIO_ROOT_USER": KEY,
            "MINIO_ROOT_PASSWORD": SECRET,
            "MINIO_BROWSER": "off",
            "MINIO_UPDATE": "off",
            "MINIO_CALLHOME_ENABLE": "off",
        }
        log = self._folder / "minio.log"
        with log.open("ab") as output:
            self._process = subprocess.Popen(command, env=variables, stdout=output, stderr=output)
        deadline = time.monotonic() + 120
        while not self._ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.stop()
                raise RuntimeError(f"MinIO did not start:\n{log.read_text()}")
            time.sleep(0.05)

    def stop(self):
        """Kill the server, as a crash would."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
            self._process = None

    def restart(self):
        self.stop()
        self.start()

    def client(self):
        """Return a boto3 client of this server."""
        import boto3  # It takes a second, which only the tests that need a server should pay.

        return boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=self.endpoint,
            aws_access_key_id=KEY,
            aws_secret_access_key=SECRET,
        )

    def make_bucket(self, name=BUCKET):
        self.client().create_bucket(Bucket=name)

    def _ready(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=5)
        try:
            connection.request("GET", "/minio/health/cluster")
            return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False
        finally:
            connection.close()
