"""Who a request is from: the name of an API key, or the subject of an OpenID Connect token."""

import hashlib
import logging
import threading
import time
from urllib.parse import urlsplit

import httpx
import jwt
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from surgeplan.jobs.database import storable
from surgeplan.settings import ServerSettings, is_safe_url
from surgeplan_common.rpc.security import is_loopback

log = logging.getLogger("surgeplan.access")

# Public-key algorithms only: with a shared-secret one, the published key would forge tokens.
ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)] + [
    "EdDSA"
]
CLOCK_SKEW_SECONDS = 30
KEYS_FRESH_SECONDS = 600
FETCH_PAUSE_SECONDS = 2  # So that made-up tokens cannot flood the provider.


class Identities:
    def __init__(self, settings: ServerSettings) -> None:
        self._required = settings.authenticates
        # By digest, so that the time of a look-up tells nothing of a key.
        self._names = {_digest(key): name for key, name in settings.api_keys.items()}
        issuer, audience = settings.oidc_issuer, settings.oidc_audience
        self._provider = Provider(issuer, audience) if issuer and audience else None

    async def owner(self, authorization: str) -> str:
        """Return the name under which the caller's work is stored, or raise a 401."""
        if not self._required:
            return ""
        scheme, _, secret = authorization.partition(" ")
        if scheme.lower() != "bearer" or not (secret := secret.strip()):
            raise _unauthorized("Send the header `Authorization: Bearer KEY`.")
        if name := self._names.get(_digest(secret)):
            return f"key:{name}"
        if self._provider is None or secret.count(".") != 2:
            raise _unauthorized("This key is not known. Ask the server's operator for one.")
        return f"oidc:{await self._provider.subject(secret)}"


class Provider:
    def __init__(self, issuer: str, audience: str) -> None:
        self._issuer, self._audience = issuer, audience
        self._keys: list[jwt.PyJWK] = []
        self._tried_at = -float("inf")
        self._lock = threading.Lock()

    async def subject(self, token: str) -> str:
        try:
            key = await self._key(jwt.get_unverified_header(token).get("kid"))
            claims = jwt.decode(
                token,
                key.key,
                ALGORITHMS,
                audience=self._audience,
                issuer=self._issuer,
                leeway=CLOCK_SKEW_SECONDS,
                options={"require": ["exp", "iss", "aud", "sub"]},
            )
        except jwt.ExpiredSignatureError:
            raise _unauthorized("This token has expired. Get a new one.") from None
        except (jwt.PyJWTError, TypeError, ValueError):
            raise _unauthorized(
                f"This is not a valid token from {self._issuer} for the audience {self._audience}."
            ) from None
        return storable(claims["sub"])

    async def _key(self, key_id: str | None) -> jwt.PyJWK:
        if self._find(key_id) is None or time.monotonic() - self._tried_at > KEYS_FRESH_SECONDS:
            await run_in_threadpool(self._refresh)
        if not self._keys:
            message = f"The identity provider {self._issuer} does not answer. Try again shortly."
            raise HTTPException(503, message, {"Retry-After": str(FETCH_PAUSE_SECONDS)})
        if (key := self._find(key_id)) is None:
            raise jwt.InvalidKeyError
        return key

    def _find(self, key_id: str | None) -> jwt.PyJWK | None:
        return next((key for key in self._keys if key_id in (None, key.key_id)), None)

    def _refresh(self) -> None:
        """Keep the keys already known if the provider is down."""
        with self._lock:
            if time.monotonic() - self._tried_at < FETCH_PAUSE_SECONDS:
                return
            try:
                self._keys = self._fetch()
            except (httpx.HTTPError, jwt.PyJWTError, LookupError, TypeError, ValueError) as error:
                log.warning("the keys of %s cannot be read: %r", self._issuer, error)
            self._tried_at = time.monotonic()

    def _fetch(self) -> list[jwt.PyJWK]:
        remote = not is_loopback(urlsplit(self._issuer).hostname or "")
        with httpx.Client(timeout=5, trust_env=remote) as http:
            discovery = f"{self._issuer.rstrip('/')}/.well-known/openid-configuration"
            about = http.get(discovery).raise_for_status().json()
            if about["issuer"] != self._issuer:
                raise ValueError(f"it calls itself {about['issuer']}")
            if not is_safe_url(about["jwks_uri"]):
                raise ValueError("its jwks_uri is not https")
            keys = jwt.PyJWKSet(http.get(about["jwks_uri"]).raise_for_status().json()["keys"]).keys
        return [key for key in keys if key.public_key_use in (None, "sig")]


def _digest(key: str) -> bytes:
    return hashlib.sha256(key.encode()).digest()


def _unauthorized(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
