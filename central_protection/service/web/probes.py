"""The endpoints that machines read: metrics, health and readiness."""

from prometheus_client.exposition import choose_encoder
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from central_protection.service.view import ServiceView
from central_protection.service.web.budget import Budget
from central_protection.service.web.worker import Worker

OPEN_PATHS = ("/healthz", "/readyz")


def probe_routes(view: ServiceView, budget: Budget) -> list[Route]:
    def metrics(request: Request) -> Response:
        encode, media_type = choose_encoder(request.headers.get("accept", ""))
        return Response(encode(view.registry), media_type=media_type)

    async def healthy(_: Request) -> Response:
        if view.healthy:
            return PlainTextResponse("ok\n")
        return PlainTextResponse("the real-time loop is not turning\n" if view.engine else "starting\n", 503)

    async def ready(_: Request) -> Response:
        return PlainTextResponse("ready\n") if view.ready else PlainTextResponse("not ready\n", 503)

    return [
        Route("/metrics", Worker("metrics", budget).endpoint(metrics)),
        Route("/healthz", healthy),
        Route("/readyz", ready),
    ]
