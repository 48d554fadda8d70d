"""Runs handlers off the server's thread, one at a time."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from central_protection.inputs.errors import InputError
from central_protection.service.web.budget import Budget


class Worker:
    """Starlette's own pool would set forty threads against the one that logs events, all wanting the GIL."""

    def __init__(self, name: str, budget: Budget) -> None:
        self._thread, self._budget = ThreadPoolExecutor(1, name), budget

    def endpoint(self, handler: Callable[[Request], Any]) -> Callable[[Request], Awaitable[Response]]:
        """What `handler` returns is sent as JSON, unless it is a response."""

        def answer(request: Request) -> Response:
            time.sleep(self._budget.owed())
            start = time.thread_time()
            try:
                found = handler(request)
                return found if isinstance(found, Response) else json_response(found)
            except InputError as error:
                return PlainTextResponse(f"{error}\n", 500)
            finally:
                self._budget.charge(time.thread_time() - start)

        async def endpoint(request: Request) -> Response:
            return await asyncio.wrap_future(self._thread.submit(answer, request))

        return endpoint


def json_response(content: Any) -> Response:
    return Response(to_json(content, inf_nan_mode="null"), media_type="application/json")
