"""All the dashboard's routes."""

from fastapi import APIRouter

from sparcs_api.dashboard import (
    job_pages,
    model_overview,
    model_pages,
    overview_page,
    session_pages,
    system_actions,
    system_page,
)
from sparcs_api.dashboard.editor import routes as editor

router = APIRouter()
for _module in (overview_page, system_page, system_actions, model_pages, job_pages, session_pages):
    router.include_router(_module.router)
router.include_router(model_overview.router)
router.include_router(editor.router)
