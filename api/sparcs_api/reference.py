"""The API reference at /docs. All its files come from this service."""

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse, JSONResponse

from sparcs_api.observer import CONTENT_POLICY

router = APIRouter(include_in_schema=False)

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>API reference · SPARCS</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/swagger/swagger-ui.css">
<div id="reference"></div>
<noscript>This page needs JavaScript. The same facts are in
<a href="/openapi.json">the OpenAPI document</a>.</noscript>
<script src="/static/swagger/swagger-ui-bundle.js"></script>
<script src="/static/reference.js"></script>
</html>
"""
# Swagger UI sets styles on its elements. The page shows no user's text.
_POLICY = CONTENT_POLICY.replace("style-src 'self'", "style-src 'self' 'unsafe-inline'")


@router.get("/docs")
async def show_reference() -> HTMLResponse:
    return HTMLResponse(_PAGE, headers={"Content-Security-Policy": _POLICY})


@router.get("/openapi.json")
def get_document(request: Request) -> JSONResponse:
    """Unlike FastAPI's own route, this builds the document in a thread."""
    document = request.app.openapi()
    if not request.app.state.keyring.is_open:
        document = document | {"security": [{"apiKey": []}]}
    return JSONResponse(document)
