"""Succeeds while the real-time loop turns."""

import os
import ssl
import sys
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

# The daemon's certificate names the host and not this loopback address, and nothing secret is sent.
context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
url = os.environ["HEALTH_URL"]
try:
    build_opener(ProxyHandler({}), HTTPSHandler(context=context)).open(url, timeout=3).close()
except Exception as error:
    sys.exit(f"{url}: {error}")
