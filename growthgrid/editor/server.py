"""The editor's web server. It answers only its own page, on this machine."""

import socket
from pathlib import Path

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from geodata.errors import InputError
from growthgrid.editor.edits import Edit, EntryError
from growthgrid.editor.workspace import Workspace, errors_of
from growthgrid.outputs.report.map_data import ASSETS, map_script

HOST = "127.0.0.1"
MAX_BODY = 1_000_000

_OWN = Path(__file__).parent / "assets"
_FILES = {f"/{file.name}": file for file in (*_OWN.iterdir(), ASSETS / "map.css")}
_FILES["/"] = _FILES.pop("/editor.html")
#: Named here because Windows takes the types of files from its registry, often wrongly.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def listen(port: int) -> socket.socket:
    """A socket on loopback; port 0 takes any that is free."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"Port {port} cannot be used ({error}). Give another --port.") from None


def serve(workspace: Workspace, listener: socket.socket) -> None:
    """Answer requests until interrupted."""
    config = uvicorn.Config(application(workspace, listener.getsockname()[1]), log_level="warning")
    uvicorn.Server(config).run([listener])


def application(workspace: Workspace, port: int) -> Starlette:
    """The routes of the editor, which are its own business and no public interface."""
    hosts = {f"{name}:{port}" for name in (HOST, "localhost")}

    async def guard(request: Request, onward: RequestResponseEndpoint) -> Response:
        host, origin = request.headers.get("host"), request.headers.get("origin")
        reading = request.method in ("GET", "HEAD")
        elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if (
            host not in hosts
            or (origin != f"http://{host}" and not (origin is None and reading))
            or (elsewhere and request.url.path != "/")
        ):
            return PlainTextResponse(f"Open the editor at http://{HOST}:{port}/", 403)
        response = await onward(request)
        response.headers.update(_HEADERS)
        return response

    def asset(request: Request) -> Response:
        file = _FILES[request.url.path]
        return FileResponse(file, media_type=_TYPES[file.suffix])

    async def run(request: Request) -> Response:
        length = request.headers.get("content-length", "")
        if not length.isdigit() or int(length) > MAX_BODY:
            return PlainTextResponse(f"An edit may have {MAX_BODY:,} bytes at most.", 413)
        try:
            body = await request.body()
            await run_in_threadpool(
                workspace.start, Edit.model_validate_json(body) if body else None
            )
        except ValidationError as error:
            return PlainTextResponse(str(error), 400)
        except (InputError, EntryError) as error:
            return JSONResponse({"running": False, "errors": errors_of(error)})
        return JSONResponse(workspace.status)

    def view(request: Request) -> Response:
        return JSONResponse(workspace.view(request.query_params.get("have", "").split(",")))

    def download(request: Request) -> Response:
        zipped = request.url.path.endswith(".zip")
        try:
            content = workspace.archive() if zipped else workspace.read().text
        except (InputError, OSError) as error:
            return PlainTextResponse(str(error), 409)
        headers = {"Content-Disposition": "attachment"}
        return Response(content, 200, headers, "application/zip" if zipped else "application/toml")

    routes = [
        *(Route(path, asset) for path in _FILES),
        Route("/run", run, methods=["POST"]),
        Route("/status", lambda _: JSONResponse(workspace.status)),
        Route("/map.js", lambda _: Response(map_script(), media_type=_TYPES[".js"])),
        Route("/view", view),
        Route("/results.zip", download),
        Route("/study.toml", download),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])
