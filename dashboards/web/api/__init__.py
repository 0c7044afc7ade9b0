"""The JSON API under /api/v1, for an ERP or MES. It goes through the same planning service as the pages.

`schemas` has the bodies, and `routing` what all routes share. The routes are in the modules named `*_routes`.
flask-smorest validates the requests and writes the OpenAPI document.
"""

from flask import Flask, request
from flask_smorest import Api
from werkzeug.exceptions import HTTPException

from dashboards.access.roles import Right, route_needs
from dashboards.web.api import booking_routes, file_routes, order_routes, plant_routes, promise_routes, routing, schemas

__all__ = ["add_api", "booking_routes", "file_routes", "order_routes", "plant_routes", "promise_routes"]


class _Api(Api):
    ERROR_SCHEMA = schemas.RefusalSchema

    def handle_http_exception(self, error: HTTPException) -> object:
        """Pages keep Flask's own replies."""
        if not request.path.startswith(routing.PREFIX):
            return error
        return routing.http_refusal(error)


def add_api(server: Flask) -> None:
    bearer = {"type": "http", "scheme": "bearer", "description": "From `twin token add`. Only a shared server asks."}
    description = {
        "title": "Plant Twin",
        "version": "1",
        "openapi_version": "3.0.3",
        "security": [{"token": []}, {}],
        "components": {"securitySchemes": {"token": bearer}},
    }
    api = _Api(server, spec_kwargs=description)
    api.register_blueprint(routing.routes)
    describe = route_needs(Right.SEE_QUEUES)(lambda: api.spec.to_dict())
    server.add_url_rule(f"{routing.PREFIX}/openapi.json", "openapi", describe)
    server.add_url_rule(f"{routing.PREFIX}/<path:_>", "unknown_route", routing.unknown)  # or Dash would send a page
