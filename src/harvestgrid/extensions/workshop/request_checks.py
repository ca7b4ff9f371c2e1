"""Protection of the local server against requests from other sites' pages."""

from collections.abc import Collection

from flask import Flask, Response, abort, request

LOOPBACK_NAMES = ("127.0.0.1", "localhost")
_HEADERS = {
    # The pages have no script, and ask no other host for anything.
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; "
        "frame-ancestors 'none'; base-uri 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # The next person at this computer must not find a page under Back.
    "Cache-Control": "no-store",
}


def _check_host(names: Collection[str]) -> None:
    """Refuse an unknown Host header, which prevents DNS rebinding."""
    name, _, port = request.headers.get("Host", "").lower().partition(":")
    if name not in names or (port and not port.isdecimal()):
        abort(400, "The workshop does not answer to this name. Its organiser can use --allow-host.")


def _check_site() -> None:
    """Refuse cross-site requests other than links. Another port counts as another site."""
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document":
        return
    # Browsers send Sec-Fetch-Site only to loopback and by HTTPS, but Origin with every form.
    own = (f"{scheme}://{request.headers['Host']}".lower() for scheme in ("http", "https"))
    if site not in (None, "same-origin", "none") or (origin and origin.lower() not in own):
        abort(403, "This request came from another site, so it was ignored.")


def guard(app: Flask, allowed_hosts: Collection[str]) -> None:
    """Check every request to the app, and add security headers to every response."""
    names = {*LOOPBACK_NAMES, *(name.lower() for name in allowed_hosts)}
    app.config["MAX_CONTENT_LENGTH"] = 64_000

    @app.before_request
    def check() -> None:
        _check_host(names)
        _check_site()

    @app.after_request
    def mark(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response
